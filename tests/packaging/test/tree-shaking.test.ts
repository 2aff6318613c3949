import { builtinModules } from 'node:module';
import { basename } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, describe, expect, it } from 'vitest';
import { entries } from '../../../entries.ts';
import manifest from '../../../package.json';
import { installApp } from '../support/app.ts';

let app: string;

beforeAll(async () => {
  app = await installApp();
});

/** Bundles a module of the app without minifying, so that what is left can be found by its name. */
async function bundle(contents: string) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: app },
    absWorkingDir: app,
    bundle: true,
    format: 'esm',
    external: [...Object.keys(manifest.peerDependencies), ...builtinModules],
    metafile: true,
    write: false,
  });
  const files = Object.entries(Object.values(metafile.outputs)[0]!.inputs)
    .filter(([path, { bytesInOutput }]) => bytesInOutput > 0 && path.includes('node_modules'))
    .map(([path]) => path);
  return { code: outputFiles[0]!.text, files };
}

function declarations(code: string, name: string) {
  return code.match(new RegExp(`^(async function|function|var|class) ${name}\\d*\\b`, 'gm')) ?? [];
}

const onlyNexus = "export { Nexus } from 'nexus-bus';";

describe('a bundle', () => {
  it.each([
    ...['map', 'filter', 'logger', 'distinct', 'debounce', 'throttle'],
    ...['predictNext', 'exponential', 'sharedNexus', 'circuitBreaker'],
  ])('has %s only if it is imported', async (name) => {
    const without = await bundle(onlyNexus);
    const including = await bundle(`export { Nexus, ${name} } from 'nexus-bus';`);
    expect(declarations(without.code, name)).toHaveLength(0);
    expect(declarations(including.code, name)).toHaveLength(1);
  });

  it('of the whole main entry has no other entry and no other package', async () => {
    const { files } = await bundle("export * from 'nexus-bus';");
    const own = files.filter((file) => !/nexus-bus\/dist\/chunk-/.test(file));
    expect(own).toEqual(['node_modules/nexus-bus/dist/index.js']);
  });

  it('of a topic has no bus', async () => {
    const { code } = await bundle("export { CasualTopic } from 'nexus-bus/topics';");
    expect(declarations(code, 'CasualTopic')).toHaveLength(1);
    expect(declarations(code, 'Nexus')).toHaveLength(0);
  });

  it('of persist has idb-keyval, and neither the outbox nor a bus', async () => {
    const { code, files } = await bundle("export { persist } from 'nexus-bus/storage';");
    expect(files).toContain('node_modules/idb-keyval/dist/index.js');
    expect(declarations(code, 'persist')).toHaveLength(1);
    expect(['outbox', 'Nexus'].flatMap((name) => declarations(code, name))).toEqual([]);
  });

  it('of the port driver has no other driver and no other package', async () => {
    const { code, files } = await bundle(
      "export { MessageNexus, link, MessagePortDriver } from 'nexus-bus/transports';",
    );
    expect(declarations(code, 'MessagePortDriver')).toHaveLength(1);
    expect(declarations(code, 'WebSocketDriver')).toHaveLength(0);
    expect(files.filter((file) => !file.includes('/nexus-bus/'))).toEqual([]);
  });

  it('of all entries has what they share once', async () => {
    const { code } = await bundle(
      Object.keys(entries)
        .map((name, index) => `export * as entry${index} from '${name}';`)
        .join('\n'),
    );
    for (const name of ['Nexus', 'NexusError', 'ensure', 'randomId']) {
      expect(declarations(code, name), name).toHaveLength(1);
    }
  });

  it('that both imports and requires the package has one core', async () => {
    const { files } = await bundle(`${onlyNexus} export const required = require('nexus-bus');`);
    expect(files.map((file) => basename(file)).filter((file) => file.startsWith('index'))).toEqual([
      'index.js',
    ]);
  });
});
