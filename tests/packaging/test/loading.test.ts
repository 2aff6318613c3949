import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { entries } from '../../../entries.ts';
import manifest from '../../../package.json';
import { installApp, lendPackages } from '../support/app.ts';
import { root } from '../support/checkout.ts';
import { evaluate, loaders, roundTrip } from '../support/evaluate.ts';
import { run } from '../support/run.ts';

const peers = Object.keys(manifest.peerDependencies);
const oldRequire = ['--no-experimental-require-module'];
const ways = loaders.flatMap((loader) => [
  { way: loader, loader, flags: [] },
  { way: `${loader}, where Node cannot require an ES module`, loader, flags: oldRequire },
]);

let bare: string;
let withPeers: string;

beforeAll(async () => {
  [bare, withPeers] = await Promise.all([installApp(), installApp()]);
  lendPackages(withPeers, [...peers, '@angular/compiler']);
});

it('installs none of its peers', () => {
  expect(peers.filter((peer) => existsSync(join(bare, 'node_modules', peer)))).toEqual([]);
});

describe.each(ways)('through $way', ({ way, loader, flags }) => {
  it('runs an event and a request', async () => {
    expect(await evaluate(bare, loader, roundTrip.body, flags)).toEqual(roundTrip.result);
  });

  it('links two buses, whose errors are those of the main entry', async () => {
    const body = `
      const { Nexus, NexusError } = await load('nexus-bus');
      const transports = await load('nexus-bus/transports');
      const { default: MessageNexus, link, MessagePortDriver } = transports;
      const { port1, port2 } = new MessageChannel();
      const [page, worker] = [new Nexus(), new Nexus()];
      const endpoints = [port1, port2].map((port) => new MessageNexus(new MessagePortDriver(port)));
      link(page, endpoints[0], { send: ['price:*'] });
      link(worker, endpoints[1], { accept: ['price:*'] });
      worker.handle('price:double', (price) => price * 2);
      const reply = await page.request('price:double', 21);
      const error = await endpoints[0].invoke('nothing').catch((error) => error);
      for (const ended of [...endpoints, page, worker]) ended.destroy();
      port1.close();
      return [reply, error instanceof NexusError, transports.NexusError === NexusError];`;
    expect(await evaluate(bare, loader, body, flags)).toEqual([42, true, true]);
  });

  it('serves two users through a gateway that keeps their keys apart, and exits', async () => {
    const body = `
      const { Nexus } = await load('nexus-bus');
      const { serve } = await load('nexus-bus/server');
      const { connectToServer, link, MessageNexus, MessagePortDriver } = await load('nexus-bus/transports');
      const [{ createServer }, { WebSocket }] = [await load('node:http'), await load('ws')];
      const { port1, port2 } = new MessageChannel();
      const [toService, service] = [port1, port2].map((port) => new MessageNexus(new MessagePortDriver(port)));
      let orders = 0;
      service.handle('order', () => ++orders);
      const gateway = new Nexus();
      link(gateway, toService, { send: ['order'] });
      const server = createServer();
      const authenticate = ({ url }) => ({ id: /user=([a-z]+)/.exec(url)[1] });
      const served = serve(gateway, { server, authenticate, accept: ['order'] });
      await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
      const numbers = [];
      for (const user of ['ada', 'bob', 'ada']) {
        const page = new Nexus({ requestTimeout: 30000 });
        const url = 'ws://127.0.0.1:' + server.address().port + '/bus?user=' + user;
        connectToServer(page, { url, WebSocket, send: ['order'] });
        numbers.push(await page.request('order', {}, { idempotencyKey: 'cart-1' }));
        page.destroy();
      }
      await served.close();
      for (const ended of [toService, service, gateway]) ended.destroy();
      for (const closed of [server, port1]) closed.close();
      return numbers;`;
    expect(await evaluate(withPeers, loader, body, flags)).toEqual([1, 2, 1]);
  });

  it('sends a request through an outbox, and exits', async () => {
    const body = `
      const { Nexus } = await load('nexus-bus');
      const { outbox } = await load('nexus-bus/storage');
      const bus = new Nexus();
      const box = outbox(bus, { name: 'shop', requests: ['count'], storage: new Map() });
      bus.handle('count', () => box.pending.value.length);
      return bus.request('count');`;
    expect(await evaluate(bare, loader, body, flags)).toBe(1);
  });

  // Angular and Svelte are ES modules only, so their adapters need a Node that can require those.
  const unloadable = loader === 'require' && way !== loader ? /angular|svelte/ : /^$/;

  it.each(Object.keys(entries).filter((name) => !unloadable.test(name)))(
    'loads %s with all its exports',
    async (name) => {
      const body = `
        ${name.endsWith('angular') ? "await load('@angular/compiler');" : ''}
        const names = (module) => Object.keys(module).filter((name) => name !== '__esModule').sort();
        return [names(await load('${name}')), names(await import('${name}'))];`;
      const app = /react|vue|angular|svelte|nats|server/.test(name) ? withPeers : bare;
      const [loaded, imported] = (await evaluate(app, loader, body, flags)) as string[][];
      expect(loaded).not.toEqual([]);
      expect(loaded).toEqual(imported);
    },
  );
});

it('gives import and require one and the same core', async () => {
  const body = `return require('nexus-bus').Nexus === (await import('nexus-bus')).Nexus;`;
  expect(await evaluate(bare, 'require', body)).toBe(true);
});

it("lets two cores know each other's errors and shared buses, where Node loads two", async () => {
  const body = `
    const [one, other] = [require('nexus-bus'), await import('nexus-bus')];
    return {
      oneCore: one.Nexus === other.Nexus,
      knowsError: new one.NexusError('x') instanceof other.NexusError,
      oneBus: one.sharedNexus('shop') === other.sharedNexus('shop'),
    };`;
  expect(await evaluate(bare, 'require', body, oldRequire)).toEqual({
    oneCore: false,
    knowsError: true,
    oneBus: true,
  });
});

it.each(['react.js', 'react.cjs'])("keeps the 'use client' directive in %s", (file) => {
  const code = readFileSync(join(bare, 'node_modules/nexus-bus/dist', file), 'utf8');
  expect(code).toMatch(/^("use strict";\s*)?"use client";/);
});

it('gives CommonJS and ES modules one Nexus type and one Register', async () => {
  const files = {
    'bus.cts': `
      import { Nexus } from 'nexus-bus';
      import type {} from 'nexus-bus/nats';
      export const bus = new Nexus<{ tick: number }>();
      declare module 'nexus-bus' {
        interface Register { bus: typeof bus }
      }`,
    'main.mts': `
      import type { Nexus, RegisteredBus } from 'nexus-bus';
      import type {} from 'nexus-bus/nats';
      import { topicOf } from 'nexus-bus/topics';
      import { bus } from './bus.cjs';
      const same: Nexus<{ tick: number }> = bus;
      topicOf(same, 'tick').listen((count) => count.toFixed());
      // @ts-expect-error
      (bus as RegisteredBus).emit('tock', 1);`,
  };
  for (const [file, code] of Object.entries(files)) writeFileSync(join(withPeers, file), code);
  const tsc = join(root, 'node_modules/.bin/tsc');
  const flags = ['--strict', '--noEmit', '--module', 'node16', '--target', 'es2022'];
  expect(await run(withPeers, tsc, ...flags, ...Object.keys(files))).toBe('');
});
