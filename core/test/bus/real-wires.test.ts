import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { Worker } from 'node:worker_threads';
import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { bundle } from '../../../tests/support/bundle';
import { hear, nexusError, setup, throwing, watch } from './harness';

const requestTimeout = 30_000;

describe('teleport over a WebSocket server that relays to its other clients', () => {
  async function start() {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    server.on('connection', (sender) =>
      sender.on('message', (data) => {
        for (const client of server.clients) if (client !== sender) client.send(String(data));
      }),
    );
    onTestFinished(() => {
      for (const client of server.clients) client.terminate();
      server.close();
    });
    await once(server, 'listening');

    async function join() {
      const socket = new WebSocket(`ws://127.0.0.1:${(server.address() as AddressInfo).port}`);
      const member = setup({
        requestTimeout,
        teleport: (event, payload) => socket.send(JSON.stringify({ event, payload })),
      });
      socket.on('message', (data) => {
        const { event, payload } = JSON.parse(String(data));
        member.bus.feed(event, payload);
      });
      await once(socket, 'open');
      return member;
    }
    return [await join(), await join()] as const;
  }

  it('brings each event to each client once, in order', async () => {
    const [ada, bob] = await start();
    const heard = [hear(ada.bus, 'chat'), hear(bob.bus, 'chat')];
    const sent = Array.from({ length: 200 }, (_, n) => ({ n }));
    bob.bus.handle('flush', () => {});
    for (const message of sent) ada.bus.emit('chat', message);
    await ada.bus.request('flush');
    expect(heard).toEqual([sent, sent]);
  });

  it('carries requests both ways at once, nested ones and errors', async () => {
    const [ada, bob] = await start();
    ada.bus.handle('double', (n) => n * 2);
    bob.bus.handle('double-plus-one', async (n) => (await bob.bus.request('double', n)) + 1);
    bob.bus.handle('fail', throwing(new Error('No stock')));
    const results = await Promise.all(
      [1, 2].flatMap((n) => [ada.bus.request('double-plus-one', n), bob.bus.request('double', n)]),
    );
    expect(results).toEqual([3, 2, 5, 4]);
    await expect(ada.bus.request('fail')).rejects.toEqual(
      nexusError(NexusErrorCode.InternalError, 'No stock'),
    );
    expect([ada.errors, bob.errors]).toEqual([[], []]);
  });

  it('reports a payload that JSON cannot hold, and goes on', async () => {
    const [ada, bob] = await start();
    const [local, remote] = [hear(ada.bus, 'count'), bob.bus.waitFor('count')];
    ada.bus.emit('count', 1n);
    ada.bus.emit('count', 2);
    expect(await remote).toBe(2);
    await ada.bus.settled();
    expect([local, ada.reports]).toMatchObject([[1n, 2], [{ event: 'count' }]]);
  });
});

describe('teleport to a worker thread', () => {
  async function start() {
    const code = await bundle(
      `import { parentPort } from 'node:worker_threads';
       import { Nexus } from 'nexus-bus';
       const bus = new Nexus({ teleport: (...message) => parentPort.postMessage(message), onError() {} });
       parentPort.on('message', (message) => bus.feed(...message));
       bus.on('ping', (n) => bus.emit('pong', n));
       bus.handle('echo', (value) => value);
       bus.handle('function', () => () => {});
       bus.handle('hang', (_, { signal }) => new Promise(() => {
         signal.onabort = () => bus.emit('stopped');
         bus.emit('started');
       }));`,
      { platform: 'node', format: 'cjs' },
    );
    const worker = new Worker(code, { eval: true, execArgv: [] });
    onTestFinished(async () => void (await worker.terminate()));
    const main = setup({ requestTimeout, teleport: (...message) => worker.postMessage(message) });
    worker.on('message', ([event, payload]) => main.bus.feed(event, payload));
    return main;
  }

  it('carries events, and requests whose values keep their types', async () => {
    const { bus } = await start();
    bus.emit('ping', 1);
    expect(await bus.waitFor('pong')).toBe(1);
    for (const value of [7, 'x', null, undefined, [1], new Date(5), new Map([[1, 2n]])]) {
      expect(await bus.request('echo', value)).toStrictEqual(value);
    }
  });

  it('reports what cannot be cloned, in either direction, and goes on', async () => {
    const { bus, reports } = await start();
    const listener = vi.fn();
    bus.on('callback', listener);
    bus.emit('callback', () => {});
    await expect(bus.request('function')).rejects.toEqual(
      nexusError(NexusErrorCode.SendFailed, 'function'),
    );
    expect(await bus.request('echo', 1)).toBe(1);
    expect(listener).toHaveBeenCalledOnce();
    expect(reports).toMatchObject([{ event: 'callback', error: { name: 'DataCloneError' } }]);
  });

  it('stops the work of a request that is aborted', async () => {
    const { bus } = await start();
    const controller = new AbortController();
    const outcome = watch(bus.request('hang', 1, { signal: controller.signal }));
    await bus.waitFor('started');
    controller.abort('left');
    await bus.waitFor('stopped');
    expect(outcome.error).toBe('left');
  });
});
