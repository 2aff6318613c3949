// Each case checks that its work was done, and returns what has to stay `alive` while the heap is
// measured. Only sockets are closed afterwards: an idle bus must let the process end.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Nexus, NexusErrorCode } from 'nexus-bus';
import { link, MessageNexus, WebSocketDriver } from 'nexus-bus/transports';
import { WebSocket, WebSocketServer } from 'ws';
import { connections } from './connections.js';

const BATCH = 1000;

/** Calls `step` with each number below `count`, and waits for the results a batch at a time. */
async function inBatches(bus, count, step) {
  for (let first = 0; first < count; first += BATCH) {
    await Promise.all(Array.from({ length: BATCH }, (_, n) => step(first + n)));
    await bus.settled();
  }
}

function createBus(options) {
  const onError = (error) => {
    console.error(error);
    process.exitCode = 1;
  };
  return new Nexus({ onError, ...options });
}

/** A million different names, each with history, and heard by a pattern. */
async function names() {
  const bus = createBus({ replayMemory: 1 });
  let heard = 0;
  bus.on('row:*:changed', () => heard++);
  await inBatches(bus, 1_000_000, (n) => {
    if (n % 10 === 0) bus.cursor(`row:${n}:changed`);
    bus.emit(`row:${n}:changed`, { n });
  });
  assert.equal(heard, 1_000_000);
  return { alive: bus };
}

/** A million subscriptions of every kind that come and go, all on one signal. */
async function subscriptions() {
  const bus = createBus({ defaultPriority: 'critical' });
  const { signal } = new AbortController();
  let heard = 0;
  const listener = () => heard++;
  const kinds = [
    (n) => bus.on(`row:${n}:changed`, listener, { signal }),
    (n) => bus.on(`row:${n}:*`, listener, { signal }),
    (n) => bus.once(`**:${n}:c*`, listener, { signal }),
    (n) => bus.on(`row:${n}:changed`, listener, { signal, attempts: 3 }),
    (n) => bus.pipe(`row:${n}:changed`, listener, { signal }),
  ];
  await inBatches(bus, 1_000_000, (n) => {
    const end = kinds[n % kinds.length](n);
    bus.emit(`row:${n}:changed`);
    end();
  });
  assert.deepEqual([heard, bus.listenerCount()], [1_000_000, 0]);
  return { alive: [bus, signal] };
}

/** 100,000 requests answered by a handler, by `reply` and over `teleport`. */
async function answered() {
  const requestTimeout = 3_600_000;
  const bus = createBus({ requestTimeout, teleport: (name, frame) => other.feed(name, frame) });
  const other = createBus({ teleport: (name, frame) => bus.feed(name, frame) });
  const { signal } = new AbortController();
  bus.handle('handled', async ({ n }) => n);
  bus.on('heard', (payload) => bus.reply(payload, payload.n));
  other.handle('remote', ({ n }) => n);
  await inBatches(bus, 100_000, async (n) => {
    const name = ['handled', 'heard', 'remote'][n % 3];
    assert.equal(await bus.request(name, { n }, { signal }), n);
  });
  return { alive: [bus, other, signal] };
}

/** 100,000 requests that time out: unheard here and over `teleport`, only logged, or hanging. */
async function timeouts() {
  const bus = createBus({ teleport: (name, frame) => other.feed(name, frame) });
  const other = createBus({ teleport: (name, frame) => bus.feed(name, frame) });
  const { signal } = new AbortController();
  bus.on('logged', () => {});
  bus.handle('hanging', () => new Promise(() => {}));
  await inBatches(bus, 100_000, (n) => {
    const name = [`unheard:${n}`, 'logged', 'hanging'][n % 3];
    const request = bus.request(name, { n }, { signal, timeout: 50 });
    return assert.rejects(request, { code: NexusErrorCode.Timeout });
  });
  return { alive: [bus, other, signal] };
}

/** A link whose socket the server cuts 1,000 times, with a request and an event on each. */
async function reconnections() {
  const [client, server] = [createBus({ requestTimeout: 30_000 }), createBus()];
  server.handle('ask', (n) => (server.emit('pushed', n), n));

  const sockets = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  sockets.on('connection', (socket) => {
    const endpoint = new MessageNexus(new WebSocketDriver({ socket }));
    link(server, endpoint, { accept: ['ask'], send: ['pushed'] });
  });
  await once(sockets, 'listening');

  const url = `ws://127.0.0.1:${sockets.address().port}`;
  const driver = new WebSocketDriver({ url, WebSocket, reconnect: { retryInterval: 1 } });
  const endpoint = new MessageNexus(driver);
  link(client, endpoint, { send: ['ask'], accept: ['pushed'] });

  for (let n = 0; n <= 1000; n++) {
    const [socket] = await once(sockets, 'connection');
    const results = [client.waitFor('pushed', { timeout: 30_000 }), client.request('ask', n)];
    assert.deepEqual(await Promise.all(results), [n, n]);
    if (n < 1000) socket.terminate();
  }
  return {
    alive: [client, server, endpoint],
    close() {
      endpoint.destroy();
      sockets.close();
    },
  };
}

export const cases = { names, subscriptions, answered, timeouts, reconnections, connections };
