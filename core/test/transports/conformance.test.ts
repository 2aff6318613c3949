import { connect } from '@nats-io/transport-node';
import { NatsDriver } from 'nexus-bus/nats';
import {
  BroadcastDriver,
  createEmitter,
  MessageNexus,
  MessagePortDriver,
  MittDriver,
  NexusErrorCode,
  WebSocketDriver,
} from 'nexus-bus/transports';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { chromiumPath, collectComplaints, launchChromium } from '../../../tests/support/chromium';
import { serveSite } from './support/browser';
import { contract, serveContract } from './support/contract';
import { natsPath, startNats } from './support/nats-server';
import { startThread } from './support/node-script';
import { HandDriver } from './support/wire';
import { startServer } from './support/ws-server';

const serveSockets = () =>
  startServer((socket) => serveContract(new MessageNexus(new WebSocketDriver({ socket }))));

function cleanups() {
  const stack = [];
  afterAll(async () => {
    for (const cleanup of stack.reverse()) await cleanup();
  });
  return (cleanup) => stack.push(cleanup);
}

/** Each gives the near driver, and the far one unless that is served elsewhere. */
const inNode = {
  'a custom driver'() {
    const [near, far] = [new HandDriver(), new HandDriver()];
    [near.peer, far.peer] = [far, near];
    return [near, far];
  },
  mitt() {
    const emitter = createEmitter();
    return [new MittDriver(emitter), new MittDriver(emitter)];
  },
  MessagePort() {
    const { port1, port2 } = new MessageChannel();
    return [new MessagePortDriver(port1), new MessagePortDriver(port2)];
  },
  BroadcastChannel: () => [0, 1].map(() => new BroadcastDriver({ channel: 'contract' })),
  async worker_threads(later) {
    const worker = await startThread('serveContract(connect());');
    later(() => worker.terminate());
    return [new MessagePortDriver(worker)];
  },
  async WebSocket(later) {
    const server = await serveSockets();
    later(server.stop);
    return [new WebSocketDriver({ url: server.url, WebSocket })];
  },
  async NATS(later) {
    const server = await startNats();
    later(server.stop);
    const connections = await Promise.all([0, 1].map(() => connect({ servers: server.address })));
    later(() => Promise.all(connections.map((connection) => connection.close())));
    const [near, far] = connections.map(
      (connection) => new NatsDriver({ connection, subject: 'contract' }),
    );
    serveContract(new MessageNexus(far, { instanceId: 'far. away*>' }));
    await connections[1].flush();
    return [near];
  },
};

for (const [medium, setUp] of Object.entries(inNode)) {
  describe.skipIf(medium === 'NATS' && !natsPath)(`${medium} in Node`, () => {
    const later = cleanups();
    let near;
    beforeAll(async () => {
      const endpoints = (await setUp(later)).map(
        (driver) => new MessageNexus(driver, { timeout: 30_000 }),
      );
      later(() => endpoints.forEach((endpoint) => endpoint.destroy()));
      near = endpoints[0];
      if (endpoints[1]) serveContract(endpoints[1]);
    });
    for (const [name, [run, expected]] of Object.entries(contract)) {
      // NATS says when nobody has an address.
      const isToldOff = medium === 'NATS' && name === 'ignores a call for another address';
      const outcome = isToldOff ? NexusErrorCode.Disconnected : expected;
      it(name, async () => expect(await run(near)).toEqual(outcome));
    }
  });
}

describe.skipIf(!chromiumPath)('in Chromium', () => {
  const later = cleanups();
  let browser, home, away, sockets;
  beforeAll(async () => {
    [browser, home, away, sockets] = await Promise.all([
      launchChromium(),
      serveSite(),
      serveSite(),
      serveSockets(),
    ]);
    later(() => Promise.all([browser.close(), home.close(), away.close(), sockets.stop()]));
  });

  const child = () => `'${away.origin}/child?parent=${home.origin}'`;
  const drivers = {
    'a Web Worker': () => `new MessagePortDriver(new Worker('/worker.js', { type: 'module' }))`,
    'a SharedWorker': () =>
      `new MessagePortDriver(new SharedWorker('/shared-worker.js', { type: 'module' }).port)`,
    'a cross-origin iframe': () =>
      `new PostMessageDriver(addFrame(${child()}).contentWindow, '${away.origin}')`,
    'a popup': () => `new PostMessageDriver(window.open(${child()}), '${away.origin}')`,
    'another tab': () => `new BroadcastDriver({ channel: 'contract' })`,
    'a WebSocket': () => `new WebSocketDriver({ url: '${sockets.url}' })`,
  };

  describe.each(Object.keys(drivers))('%s', (medium) => {
    let page, complaints;
    beforeAll(async () => {
      const context = await browser.newContext();
      if (medium === 'another tab') await (await context.newPage()).goto(`${home.origin}/tab`);
      page = await context.newPage();
      complaints = collectComplaints(page);
      await page.goto(home.origin);
      await page.evaluate(`void (globalThis.near = endpointOn(${drivers[medium]()}))`);
      return () => context.close();
    });
    for (const [name, [, expected]] of Object.entries(contract)) {
      it(name, async () => {
        expect(await page.evaluate(`contract[${JSON.stringify(name)}][0](near)`)).toEqual(expected);
      });
    }
    it('leaves the console clean', () => expect(complaints).toEqual([]));
  });
});
