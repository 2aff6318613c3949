// Measures what imports add to a production bundle, minified and gzipped, against their budgets.
import angularLinker from '@angular/compiler-cli/linker/babel';
import { transformFileAsync } from '@babel/core';
import esbuildPlugin from '@size-limit/esbuild';
import filePlugin from '@size-limit/file';
import sizeLimit from 'size-limit';
import { builtEntries, manifest } from '../scripts/manifest.js';

const nexus = { 'nexus-bus': '{ Nexus }' };
const topicClasses = ['CasualTopic', 'LongTopic', 'LimitedTopic', 'SimpleTopic', 'InitialTopic'];

// A row with `onTopOf` is the difference between two bundles, so it also pays for the parts of the
// main entry that only it brings in.
const lean = (...features) => ({
  'nexus-bus/lean': `{ ${['createBus', ...features].join(', ')} }`,
});
const budgets = [
  { name: 'createBus', imports: lean(), limit: 5300 },
  { name: 'createBus and patterns', imports: lean('patterns'), limit: 6600 },
  { name: 'createBus and requests', imports: lean('requests'), limit: 8900 },
  {
    name: "createBus and React's useNexusEvent",
    imports: { ...lean(), 'nexus-bus/react': '{ useNexusEvent }' },
    limit: 6300,
  },
  { name: 'Nexus', imports: nexus, limit: 32_000 },
  ...Object.entries({ react: 3600, vue: 3800, angular: 4300, svelte: 3500 }).map(
    ([adapter, limit]) => ({
      name: `all of nexus-bus/${adapter}, on top of Nexus`,
      imports: { [`nexus-bus/${adapter}`]: '*' },
      onTopOf: nexus,
      limit,
    }),
  ),
  {
    name: "React's useNexusEvent, on top of Nexus",
    imports: { 'nexus-bus/react': '{ useNexusEvent }' },
    onTopOf: nexus,
    limit: 1100,
  },
  ...topicClasses.map((name) => ({
    name,
    imports: { 'nexus-bus/topics': `{ ${name} }` },
    limit: 2000,
  })),
  {
    name: 'MessageNexus, link and the port driver, on top of Nexus',
    imports: { 'nexus-bus/transports': '{ MessageNexus, link, MessagePortDriver }' },
    onTopOf: nexus,
    limit: 21_500,
  },
  {
    name: 'createBus, peers and connectToServer',
    imports: { ...lean('peers'), 'nexus-bus/transports': '{ connectToServer }' },
    limit: 38_200,
  },
  ...Object.entries({ persist: 2800, outbox: 5100 }).map(([name, limit]) => ({
    name: `${name} and idb-keyval, on top of Nexus`,
    imports: { 'nexus-bus/storage': `{ ${name} }` },
    onTopOf: nexus,
    limit,
  })),
  {
    name: 'all of nexus-bus/storage, on top of Nexus',
    imports: { 'nexus-bus/storage': '*' },
    onTopOf: nexus,
    limit: 6800,
  },
];

/** Finishes compiling the Angular entry, as every production build of an Angular app does. */
const linkAngular = {
  name: 'link-angular',
  setup(build) {
    build.onLoad({ filter: /angular\.mjs$/ }, async ({ path }) => {
      const { code } = await transformFileAsync(path, { plugins: [angularLinker] });
      return { contents: code };
    });
  },
};

async function measure(imports) {
  const byFile = Object.fromEntries(
    Object.entries(imports).map(([entry, names]) => [
      builtEntries.find(({ name }) => name === entry).esm,
      names,
    ]),
  );
  const check = {
    files: Object.keys(byFile),
    import: byFile,
    gzip: true,
    ignore: Object.keys(manifest.peerDependencies),
    modifyEsbuildConfig: (config) => ({
      ...config,
      format: 'esm',
      // It would warn of each chunk that it leaves out, as the build is not under node_modules.
      logOverride: { 'ignored-bare-import': 'silent' },
      plugins: [linkAngular],
      // The repository's tsconfig.json would send 'nexus-bus' to the source.
      tsconfigRaw: {},
      define: { 'process.env.NODE_ENV': '"production"', ngDevMode: 'false' },
    }),
  };
  const [{ size }] = await sizeLimit([esbuildPlugin, filePlugin], { checks: [check] });
  return size;
}

for (const { name, imports, onTopOf, limit } of budgets) {
  const size = (await measure({ ...onTopOf, ...imports })) - (onTopOf ? await measure(onTopOf) : 0);
  const verdict = size > limit ? `  OVER by ${size - limit} B` : '';
  console.log(`${name.padEnd(56)} ${(size / 1000).toFixed(2)} of ${limit / 1000} kB${verdict}`);
  if (size > limit) process.exitCode = 1;
}
