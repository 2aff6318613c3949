import { fileURLToPath } from 'node:url';
import { build, type BuildOptions } from 'esbuild';

const root = fileURLToPath(new URL('../..', import.meta.url));

/**
 * Bundles a module's text, with the package's sources, for a page, a worker or a child process.
 * Relative imports start at the root of the repository.
 */
export async function bundle(contents: string, options: BuildOptions = {}): Promise<string> {
  const { outputFiles } = await build({
    stdin: { contents, loader: 'ts', resolveDir: root },
    tsconfig: `${root}tsconfig.json`,
    bundle: true,
    format: 'esm',
    ...options,
    write: false,
  });
  return outputFiles[0]!.text;
}
