import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from './root.js';
import { runTool } from './run-tool.js';

const extensions = { ts: 'ts', typescript: 'ts', tsx: 'tsx', vue: 'vue', svelte: 'svelte' };
const nameComment = /^(?:\/\/|<!--) *(\w[\w-]*(?:[./][\w+-]+)*\.(?:tsx?|vue|svelte))(?![\w.])/;

const compilerOptions = {
  target: 'ES2022',
  module: 'ESNext',
  moduleResolution: 'Bundler',
  moduleDetection: 'force',
  lib: ['ESNext', 'DOM', 'DOM.Iterable', 'DOM.AsyncIterable'],
  types: ['node', 'vite/client', 'svelte'],
  jsx: 'react-jsx',
  strict: true,
  verbatimModuleSyntax: true,
  allowImportingTsExtensions: true,
  skipLibCheck: true,
  noEmit: true,
};

// For the compilers that know nothing of .vue files. vue-tsc sees the real ones.
const vueShim = `declare module '*.vue' {
  const component: import('vue').DefineComponent;
  export default component;
}`;

/** The blocks of a page that are compiled, each with the name of its file. */
export function examplesOf(blocks) {
  return blocks
    .filter(({ language, isInternal }) => language in extensions && !isInternal)
    .map((block) => ({
      ...block,
      file:
        nameComment.exec(block.code)?.[1] ??
        `line-${block.linesBefore}.${extensions[block.language]}`,
    }));
}

function commandsFor(examples) {
  const has = (language) => examples.some((example) => example.language === language);
  return [
    has('vue') ? 'vue-tsc -p .' : 'tsc -p .',
    has('svelte') && 'svelte-check --tsconfig ./tsconfig.json --output machine --threshold error',
    examples.some(({ code }) => code.includes('@Component(')) && 'ngc -p .',
  ].filter(Boolean);
}

/**
 * Compiles the examples of one page, and gives the compilers' complaints. Each page is a program of
 * its own, as a program can have only one `Register`.
 */
export function checkExamples(examples) {
  if (examples.length === 0) return [];
  const files = examples.map(({ file }) => file);
  const repeated = files.find((file, index) => files.indexOf(file) !== index);
  if (repeated) return [`Two examples are named ${repeated}.`];

  // Inside the package, 'nexus-bus' resolves to dist/ through the exports of package.json.
  mkdirSync(join(root, '.tmp'), { recursive: true });
  const folder = mkdtempSync(join(root, '.tmp/examples-'));
  const write = (file, text) => {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  };
  try {
    // With the blank lines, an error has the line number that it has in the page.
    for (const { file, code, linesBefore } of examples)
      write(file, '\n'.repeat(linesBefore) + code);
    write('vue-shim.d.ts', vueShim);
    write('svelte.config.js', 'export default {};');
    write(
      'tsconfig.json',
      JSON.stringify({ compilerOptions, angularCompilerOptions: { strictTemplates: true } }),
    );
    return commandsFor(examples)
      .map((command) => runTool(command, folder))
      .filter(({ passed }) => !passed)
      .map(({ output }) => output.trim());
  } finally {
    rmSync(folder, { recursive: true });
  }
}
