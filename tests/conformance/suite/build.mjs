// Prints a bundle of the main entry (given `copy`) or of counting-worker.ts (given `worker`), or the
// server's HTML of page.ts (given a framework).
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { compile } from 'svelte/compiler';

const root = join(import.meta.dirname, '../../..');

const svelteOnServer = {
  name: 'svelte',
  setup({ onLoad }) {
    onLoad({ filter: /\.svelte$/ }, ({ path }) => ({
      contents: compile(readFileSync(path, 'utf8'), { filename: path, generate: 'server' }).js.code,
    }));
  },
};

async function bundle(contents, options) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    tsconfig: join(root, 'tsconfig.json'),
    bundle: true,
    packages: 'external',
    format: 'esm',
    target: 'node20',
    plugins: [svelteOnServer],
    write: false,
    ...options,
  });
  return outputFiles[0].text;
}

const [what] = process.argv.slice(2);
if (what === 'copy') {
  process.stdout.write(await bundle("export * from 'nexus-bus'"));
} else if (what === 'worker') {
  // It runs from a data URL, where no package can be found, and only for its side effects.
  const options = { packages: 'bundle', platform: 'node', ignoreAnnotations: true };
  process.stdout.write(await bundle("import './counting-worker'", options));
} else {
  const input = await bundle(`
    import { renderOnServer } from '../drivers/${what}/server';
    import { Nexus } from 'nexus-bus';
    import { page } from './page';
    console.log = () => {}; // Angular announces its development mode.
    process.stdout.write(await renderOnServer({ setup: page, bus: new Nexus() }));
  `);
  process.stdout.write(
    execFileSync(process.execPath, ['--input-type=module'], { input, cwd: root }),
  );
}
