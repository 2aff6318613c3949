import {
  BroadcastDriver,
  MessagePortDriver,
  MittDriver,
  NexusErrorCode,
  PostMessageDriver,
} from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished } from 'vitest';
import { heard, serveContract } from './support/contract';
import { startThread } from './support/node-script';
import { failureOf, open, patiently } from './support/wire';

const { Disconnected, SendFailed } = NexusErrorCode;

describe('MessagePortDriver', () => {
  async function thread(body) {
    const worker = await startThread(body);
    onTestFinished(() => worker.terminate());
    return Object.assign(open(new MessagePortDriver(worker), { timeout: 30_000 }), { worker });
  }

  function channel() {
    const { port1, port2 } = new MessageChannel();
    const [near, far] = [port1, port2].map((port) => open(new MessagePortDriver(port)));
    serveContract(far);
    return { near, far, port2 };
  }

  it('loses nothing to a thread that takes other messages for 500 ms before it connects', async () => {
    const near = await thread(`
      parentPort.on('message', () => {});
      await new Promise((resolve) => setTimeout(resolve, 500));
      serveContract(connect());`);
    near.notify('note', 1);
    expect(await near.invoke('notes')).toEqual([1]);
  });

  it.each([
    ['exits', (near) => near.notify('exit')],
    ['is terminated', (near) => near.worker.terminate()],
  ])('rejects calls at once when the thread %s', async (_, end) => {
    const near = await thread(
      `const far = connect(); serveContract(far); far.onNotification('exit', () => process.exit());`,
    );
    const call = failureOf(near.invoke('hang'));
    await heard(near, 'hanging');
    end(near);
    expect([(await call).code, near.driver.status]).toEqual([Disconnected, 'closed']);
  });

  it('rejects calls when the port is closed', async () => {
    const { near, port2 } = channel();
    const call = failureOf(near.invoke('hang'));
    await heard(near, 'hanging');
    port2.close();
    expect((await call).code).toBe(Disconnected);
  });

  it('rejects the calls of an endpoint that is destroyed, and waits for the next', async () => {
    const { near, far, port2 } = channel();
    const call = failureOf(near.invoke('hang'));
    await heard(near, 'hanging');
    far.destroy();
    expect([(await call).code, port2.listenerCount('message')]).toEqual([Disconnected, 0]);
    const next = near.invoke('echo', 1);
    serveContract(open(new MessagePortDriver(port2)));
    expect(await next).toBe(1);
  });

  it('carries what structured clone does', async () => {
    const { near } = channel();
    for (const value of [new Date(0), new Map([[1, 2]]), new Uint8Array([1]), 1n, NaN]) {
      expect(await near.invoke('echo', value)).toEqual(value);
    }
    expect((await failureOf(near.invoke('echo', () => {}))).code).toBe(SendFailed);
  });

  it('carries reactive state, which is a proxy', async () => {
    const state = new Proxy({ items: new Proxy([1], {}) }, {});
    expect(await channel().near.invoke('echo', state)).toEqual({ items: [1] });
  });
});

describe('BroadcastDriver', () => {
  it('marks its messages, and ignores all others', async () => {
    const raw = new BroadcastChannel('marks');
    onTestFinished(() => raw.close());
    const endpoint = open(new BroadcastDriver({ channel: 'marks' }));
    endpoint.notify('n', ['marked']);
    const { data } = await new Promise((resolve) => (raw.onmessage = resolve));
    expect(data).toMatchObject({
      jsonrpc: '2.0',
      method: 'n',
      __messageBridge: expect.any(String),
    });
    const first = heard(endpoint, 'n');
    for (const other of [null, 'text', { jsonrpc: '2.0', method: 'n' }, { ...data, from: 'raw' }])
      raw.postMessage(other);
    expect([await first, endpoint.errors]).toEqual([['marked'], []]);
  });

  it('switches its channel', async () => {
    const [mover, left, joined] = ['old', 'old', 'new'].map((channel) =>
      open(new BroadcastDriver({ channel })),
    );
    const got = [];
    mover.onNotification('n', (value) => got.push(value));
    joined.handle('where', () => 'new');
    mover.driver.switchChannel('new');
    left.notify('n', 'old');
    joined.notify('n', 'new');
    expect(await mover.invoke('where')).toBe('new');
    await expect.poll(() => got, patiently).toEqual(['new']);
  });
});

it.each([
  ['emitter', () => new MittDriver()],
  ['port', () => new MessagePortDriver({})],
  ['channel', () => new BroadcastDriver({ channel: '' })],
  ['target', () => new PostMessageDriver(null, 'https://example.com')],
  ...['*', '', undefined, 'example.com', 'localhost:3000', 'https://*.example.com'].map(
    (origin) => ['origin', () => new PostMessageDriver({ postMessage() {} }, origin)],
  ),
])('a driver refuses a bad %s (%#)', (name, make) => expect(make).toThrow(`Invalid ${name}: `));
