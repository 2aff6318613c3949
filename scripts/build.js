// Builds dist/, unless it is newer than all that it is made from.
import {
  appendFileSync,
  copyFileSync,
  mkdirSync,
  readdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { buildSync } from 'esbuild';
import { builtEntries } from './manifest.js';
import { root } from './root.js';
import { runTool } from './run-tool.js';

const main = builtEntries.find(({ name }) => name === 'nexus-bus');
const angular = builtEntries.find(({ name }) => name === 'nexus-bus/angular');

function changedAt(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function isUpToDate() {
  const folders = ['core/src', 'react/src', 'vue/src', 'angular', 'svelte/src', 'scripts'];
  const inputs = [
    ...['package.json', 'package-lock.json', 'entries.ts', 'tsconfig.json', 'tsup.config.ts'],
    ...folders,
    ...folders.flatMap((folder) =>
      readdirSync(join(root, folder), { recursive: true }).map((file) => join(folder, file)),
    ),
  ];
  // This file is written last, so a build that failed is never taken for a finished one.
  const builtAt = changedAt(angular.cjs);
  return inputs.every((input) => changedAt(join(root, input)) < builtAt);
}

function run(command) {
  const { passed, output } = runTool(command);
  if (passed) return;
  console.error(output);
  process.exit(1);
}

/**
 * The last lines of an entry's CommonJS file. Node 20.19 follows the `module-sync` condition, so that
 * `require` shares the ES module with `import`. On Node 20, @vercel/nft does not, and would leave
 * that module out of a deployment if the CommonJS file did not name it.
 */
function hintForTracers({ cjs, esm }) {
  const path = relative(dirname(cjs), esm).replaceAll(sep, '/');
  return `// For file tracers: Node may load this file instead.\n0 && require.resolve('./${path}');\n`;
}

function buildWithTsup() {
  run('tsup');
  for (const entry of builtEntries) {
    if (entry !== angular) appendFileSync(entry.cjs, hintForTracers(entry));
  }
  // With a copy of the declarations each, `import` and `require` would have two `Register`s, and two
  // `Nexus` types that TypeScript cannot assign to each other.
  writeFileSync(main.types, "export * from './index.cjs';\n");
}

function buildAngular() {
  run('ng-packagr --project angular/ng-package.json --config angular/tsconfig.build.json');
  // ng-packagr writes a whole package, whose package.json would hide ours from the entry's import of
  // 'nexus-bus'. Only the code and its types are kept, the code under fesm2022/, where the Vite
  // plugins for Angular look for libraries to link.
  const output = join(root, 'dist/ng-packagr');
  mkdirSync(dirname(angular.esm));
  copyFileSync(join(output, 'fesm2022/angular.mjs'), angular.esm);
  copyFileSync(join(output, 'types/angular.d.ts'), angular.types);
  copyFileSync(angular.types, angular.cjsTypes);
  rmSync(output, { recursive: true });
  buildSync({
    entryPoints: [angular.esm],
    outfile: angular.cjs,
    format: 'cjs',
    platform: 'node',
    footer: { js: hintForTracers(angular) },
  });
}

if (!isUpToDate()) {
  // Not on stdout, where `npm pack` prints the name of the tarball.
  console.error('Building nexus-bus...');
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  // In this order: the Angular entry compiles against the declarations of the main one.
  buildWithTsup();
  buildAngular();
}
