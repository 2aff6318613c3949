import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { compile } from 'svelte/compiler';
import type { Build } from './builds.ts';

const svelte: Plugin = {
  name: 'svelte',
  setup({ onLoad }) {
    onLoad({ filter: /\.svelte$/ }, ({ path }) => ({
      contents: compile(readFileSync(path, 'utf8'), { filename: path }).js.code,
    }));
  },
};

/** The script of page/main.js, with the given build and its own copy of each framework. */
export async function bundlePage({ app }: Build): Promise<string> {
  cpSync(join(import.meta.dirname, '../page'), join(app, 'page'), { recursive: true });
  const { outputFiles } = await build({
    entryPoints: [join(app, 'page/main.js')],
    bundle: true,
    // The checkout's tsconfig.json would send 'nexus-bus' to the sources.
    tsconfigRaw: {},
    define: {
      'process.env.NODE_ENV': '"production"',
      ngDevMode: 'false',
    },
    plugins: [svelte],
    write: false,
  });
  return outputFiles[0]!.text;
}
