import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import reactHooks from 'eslint-plugin-react-hooks';
import svelte from 'eslint-plugin-svelte';
import vue from 'eslint-plugin-vue';
import globals from 'globals';
import ts from 'typescript-eslint';

const adapters = ['react', 'vue', 'angular', 'svelte'];
const library = ['core', ...adapters].map((folder) => `${folder}/src/**/*.ts`);
const tests = ['**/{test,e2e}/**', '**/*.{test,test-d}.*', 'tests/**'];

const basics = ['base', 'patterns', 'resilience', 'types'];

/** The folders of the main and lean entries, each with the ones that it may import. */
const mainLayers = {
  base: [],
  patterns: ['base'],
  resilience: ['base'],
  // The types of a bus are derived from the class, and import nothing else of it.
  types: ['base', 'patterns', 'resilience', 'nexus'],
  kernel: basics,
  features: [...basics, 'kernel'],
  nexus: [...basics, 'kernel', 'features'],
  lean: [...basics, 'kernel', 'features'],
  operators: basics,
  observe: basics,
};
/** The other entries in core/src. They reach each other, and the bus, by the package's name. */
const sideEntries = ['transports', 'nats', 'storage', 'topics', 'devtools'];
/** The server is made of the parts of an endpoint and a link. */
const serverFolders = ['server', 'transports', 'base', 'patterns', 'types'];
const coreFolders = [...Object.keys(mainLayers), ...sideEntries, 'server'];

function forbidImports(files, ...patterns) {
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

/** `toSource` matches the way from the importing file to core/src. */
function foldersBut(allowed, toSource = '(\\.\\./)+') {
  const others = coreFolders.filter((folder) => !allowed.includes(folder));
  return {
    regex: `^${toSource}(${others.join('|')})(/|$)`,
    message: `Of core/src, this file may import only: ${allowed.join(', ')}.`,
  };
}

const anyPackage = { regex: '^[^.]', message: 'The main entry has no dependencies.' };
const foreignSource = {
  regex: `^(\\.\\./)+(core|${adapters.join('|')})/src(/|$)`,
  message: "Import a public entry by its name, such as 'nexus-bus'.",
};

const importDirection = [
  forbidImports('core/src/index.ts', anyPackage, foldersBut(Object.keys(mainLayers), '\\./')),
  ...Object.entries(mainLayers).map(([layer, below]) =>
    forbidImports(`core/src/${layer}/**`, anyPackage, foreignSource, foldersBut([layer, ...below])),
  ),
  ...sideEntries.map((entry) =>
    forbidImports(
      `core/src/${entry}/**`,
      foreignSource,
      foldersBut([entry, 'base', 'patterns', 'types']),
      {
        regex: '^\\.\\.(/|/index)?$',
        message: "Import the bus as 'nexus-bus'.",
      },
    ),
  ),
  forbidImports('core/src/server/**', foreignSource, foldersBut(serverFolders)),
  ...adapters.map((adapter) => forbidImports(`${adapter}/src/**`, foreignSource)),
  forbidImports('playground/**', foreignSource),
];

export default defineConfig(
  globalIgnores(['**/dist', '**/coverage', '**/.angular', '.stryker-tmp', '.tmp']),
  js.configs.recommended,
  ts.configs.recommended,
  { files: ['**/*.vue'], extends: [vue.configs['flat/essential']] },
  { files: ['**/*.svelte', '**/*.svelte.ts'], extends: [svelte.configs.recommended] },
  {
    files: ['**/*.{vue,svelte}', '**/*.svelte.ts'],
    languageOptions: { parserOptions: { parser: ts.parser } },
  },
  { files: ['**/*.vue'], rules: { 'vue/multi-word-component-names': 'off' } },
  {
    files: ['react/**/*.ts', '**/*.tsx'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  {
    languageOptions: { globals: { ...globals.browser, ...globals.node } },
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'no-eval': 'error',
      'no-new-func': 'error',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true, ignoreUsingDeclarations: true },
      ],
    },
  },
  {
    files: ['**/*.{ts,tsx,vue,svelte}'],
    ignores: tests,
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    files: library,
    languageOptions: {
      parserOptions: { project: './tsconfig.json', tsconfigRootDir: import.meta.dirname },
    },
    rules: {
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
    },
  },
  { files: tests, rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  importDirection,
);
