import { once } from 'node:events';
import { createServer } from 'node:net';
import { Nexus } from 'nexus-bus';
import {
  createDedupeStore,
  link,
  MessageNexus,
  NexusErrorCode,
  WebSocketDriver,
} from 'nexus-bus/transports';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { heard, serveContract } from './support/contract';
import { deferred, failureOf, open, patiently, seeded } from './support/wire';
import { connect, serverForTest } from './support/ws-server';

const { Disconnected, SendFailed, Timeout } = NexusErrorCode;

const serve = (setUp, options = {}, driverOptions = {}) =>
  serverForTest((socket) =>
    setUp(new MessageNexus(new WebSocketDriver({ socket, ...driverOptions }), options)),
  );
const becomes = ({ driver }, status) => expect.poll(() => driver.status, patiently).toBe(status);

afterEach(() => void vi.useRealTimers());

describe('against a ws server', () => {
  it('never sends a call that timed out while the server was down', async () => {
    const seen = [];
    const server = await serverForTest((socket) =>
      socket.on('message', (data) => seen.push(JSON.parse(data).method)),
    );
    await server.stop();
    const client = connect(server.url);
    expect((await failureOf(client.invoke({ method: 'stale', timeout: 50 }))).code).toBe(Timeout);
    client.notify('fresh');
    await server.start();
    await expect.poll(() => seen, patiently).toEqual(['fresh']);
  });

  it.each(['invoke', 'link'])(
    'makes one payment when the socket is cut while it runs, by %s',
    async (way) => {
      const payment = deferred();
      const pay = vi.fn(() => payment.promise);
      const shop = new Nexus();
      shop.handle('pay', pay);
      const ends = [];
      const server = await serve(
        (endpoint) => {
          ends.push(endpoint);
          if (way === 'link') link(shop, endpoint, { accept: ['pay'] });
          else endpoint.handle('pay', pay);
        },
        { dedupe: createDedupeStore(), identity: 'user' },
      );
      const client = connect(server.url);
      const bus = new Nexus({ requestTimeout: 30_000 });
      const retries = { retryCount: 1, retryDelay: 0 };
      link(bus, client, { send: ['pay'], ...retries });
      const call =
        way === 'link' ? bus.request('pay') : client.invoke({ method: 'pay', ...retries });

      await vi.waitUntil(() => pay.mock.calls.length, patiently);
      server.cut();
      ends[0].destroy();
      await vi.waitUntil(() => ends[1]?.getMetrics().messagesReceived, patiently);
      payment.resolve('receipt');
      expect(await call).toBe('receipt');
      expect(pay).toHaveBeenCalledOnce();
      expect(pay.mock.calls[0][1].signal.aborted).toBe(false);
    },
  );

  it('goes on with pushed events after a restart, and tells its status', async () => {
    const shop = new Nexus();
    const server = await serve((endpoint) => link(shop, endpoint, { send: ['stock:*'] }));
    const logger = { info: vi.fn(), warn: vi.fn() };
    const client = connect(server.url, { logger });
    const statuses = [client.driver.status];
    client.driver.onStatus((status) => statuses.push(status));
    const bus = new Nexus();
    link(bus, client, { accept: ['stock:*'] });
    for (const left of [2, 1]) {
      await becomes(client, 'online');
      const pushed = bus.waitFor('stock:left');
      shop.emit('stock:left', left);
      expect(await pushed).toBe(left);
      await server.stop();
      await becomes(client, 'offline');
      if (left > 1) await server.start();
    }
    client.driver.close();
    expect(statuses).toEqual(['connecting', 'online', 'offline', 'online', 'offline', 'closed']);
    expect(logger.info).toHaveBeenCalledTimes(2);
    expect(logger.warn).toHaveBeenCalledWith(expect.stringContaining('1006'));
  });

  it('notices a server that goes silent without closing, and reconnects', async () => {
    const server = await serve(serveContract);
    const client = connect(server.url, { heartbeat: 200 });
    await becomes(client, 'online');
    server.sockets()[0].pause();
    expect((await failureOf(client.invoke('echo', 1))).code).toBe(Disconnected);
    expect(await client.invoke({ method: 'echo', params: 2, retryCount: 5 })).toBe(2);
    expect(server.connections).toBeGreaterThan(1);
  });

  it('notices a server that never finishes the upgrade, and tries again', async () => {
    const sockets = [];
    const server = createServer((socket) => sockets.push(socket.on('error', () => {})));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void (sockets.forEach((socket) => socket.destroy()), server.close()));
    const client = connect(`ws://127.0.0.1:${server.address().port}`, { connectTimeout: 50 });
    await vi.waitUntil(() => sockets.length > 2, patiently);
    expect([client.driver.status, client.errors]).toEqual(['offline', []]);
  });

  it('drops a client that goes silent, and keeps one that only listens', async () => {
    const ends = [];
    const server = await serverForTest((socket) =>
      ends.push(new WebSocketDriver({ socket, heartbeat: 400 })),
    );
    const quiet = new WebSocket(server.url);
    await once(quiet, 'open');
    const dead = new WebSocket(server.url, { autoPong: false });
    await once(dead, 'close');
    await once(quiet, 'ping');
    expect(ends.map(({ status }) => status)).toEqual(['online', 'closed']);
  });

  it.each([
    [
      'the server hangs up, with `reconnect: false`',
      { reconnect: false },
      (server) => server.cut(),
    ],
    ['it is closed', {}, (_, client) => client.driver.close()],
  ])('is closed for good when %s, and the handler is aborted', async (_, options, act) => {
    const aborted = deferred();
    const server = await serve((endpoint) =>
      endpoint.handle('hang', (_, { signal }) => {
        signal.onabort = aborted.resolve;
        endpoint.notify('hanging');
        return aborted.promise;
      }),
    );
    const client = connect(server.url, options);
    const call = failureOf(client.invoke('hang'));
    await heard(client, 'hanging');
    act(server, client);
    expect([(await call).code, (await failureOf(client.invoke('hang'))).code]).toEqual([
      Disconnected,
      Disconnected,
    ]);
    expect(client.driver.status).toBe('closed');
    await aborted.promise;
  });

  it('shows its stack to the server, but not the other way round', async () => {
    const fail = () => Promise.reject(Object.assign(new Error('No'), { stack: 'the stack' }));
    let far;
    const server = await serve((endpoint) => (far = endpoint).handle('fail', fail));
    const client = connect(server.url);
    client.handle('fail', fail);
    expect((await failureOf(client.invoke('fail'))).stack).not.toBe('the stack');
    expect((await failureOf(far.invoke('fail'))).stack).toBe('the stack');
  });

  it('refuses at once what is too large or holds a function, and goes on', async () => {
    const client = connect((await serve(serveContract)).url, {}, { maxMessageSize: 1000 });
    for (const [params, cause] of [
      ['x'.repeat(1000), /echo.*maxMessageSize/],
      [{ onDone() {} }, /echo.*onDone/],
    ]) {
      expect(await failureOf(client.invoke('echo', params))).toMatchObject({
        code: SendFailed,
        message: expect.stringMatching(cause),
      });
    }
    expect(await client.invoke('echo', 1)).toBe(1);
  });

  it('reads JSON in a binary frame', async () => {
    const socket = new WebSocket((await serve(serveContract)).url);
    await once(socket, 'open');
    socket.send(Buffer.from('{"jsonrpc":"2.0","id":1,"method":"echo","params":["🍵"]}'));
    const [answer] = await once(socket, 'message');
    expect(JSON.parse(answer).result).toEqual(['🍵']);
  });

  it('settles 10,000 calls with no second run, while the connection is cut at random', async () => {
    const timers = new Set();
    const { setTimeout: set, clearTimeout: clear } = globalThis;
    vi.stubGlobal('setTimeout', (fn, ms) => {
      const timer = set(() => (timers.delete(timer), fn()), ms);
      return (timers.add(timer), timer);
    });
    vi.stubGlobal('clearTimeout', (timer) => (timers.delete(timer), clear(timer)));

    const random = seeded(7);
    const successes = Array(10_000).fill(0);
    const ends = [];
    const server = await serve(
      (endpoint) => {
        ends.push(endpoint);
        endpoint.handle('work', async (index) => {
          if (random() < 0.003) server.cut();
          if (random() < 0.3) await new Promise((resolve) => set(resolve, random() * 10));
          if (random() < 0.05) throw new Error('Flaky');
          successes[index]++;
          return index * 2;
        });
      },
      { dedupe: createDedupeStore({ maxSize: 20_000 }), identity: 'user' },
    );
    const client = connect(server.url, { reconnect: { retryInterval: 1 } });
    const results = [];
    let next = 0;
    const lane = async () => {
      for (let index; (index = next++) < successes.length;) {
        results[index] = await client.invoke({
          method: 'work',
          params: index,
          retryCount: 100,
          retryDelay: 1,
        });
      }
    };
    await Promise.all(Array.from({ length: 100 }, lane));

    expect(results).toEqual(successes.map((_, index) => index * 2));
    expect(new Set(successes)).toEqual(new Set([1]));
    expect(server.connections).toBeGreaterThan(10);
    for (const end of [client, ...ends])
      expect(end.getMetrics()).toMatchObject({ pendingMessages: 0, queuedMessages: 0 });
    // The heartbeats of the two ends of the last connection.
    await becomes(client, 'online');
    const until = async (size) => {
      for (let tries = 0; timers.size !== size && tries < 500; tries++)
        await new Promise((resolve) => set(resolve, 10));
      return timers.size;
    };
    expect(await until(2)).toBe(2);
    client.destroy();
    expect(await until(0)).toBe(0);
  });
});

describe('reconnection', () => {
  /** Sockets that do as the test says, since the waits are too long for a real clock. */
  function scripted(options = {}) {
    vi.useFakeTimers();
    const sockets = [];
    class Scripted extends EventTarget {
      readyState = 0;
      madeAt = Date.now();
      send = vi.fn();
      close() {}
      constructor(url) {
        super();
        sockets.push(Object.assign(this, { url }));
      }
      turn(type) {
        this.readyState = type === 'close' ? 3 : 1;
        this.dispatchEvent(
          Object.assign(new Event(type), { data: '{"jsonrpc":"2.0","method":"n"}' }),
        );
      }
    }
    const client = open(
      new WebSocketDriver({ url: 'ws://127.0.0.1', WebSocket: Scripted, ...options }),
    );
    const nextWait = (...turns) => {
      for (const type of [...turns, 'close']) sockets.at(-1).turn(type);
      const start = Date.now();
      vi.advanceTimersToNextTimer();
      return sockets.at(-1).madeAt - start;
    };
    return { client, sockets, nextWait };
  }

  it('waits longer each time up to a cap, with jitter, and starts again once it has heard the server', () => {
    const random = vi.spyOn(Math, 'random').mockReturnValue(0);
    const { nextWait } = scripted();
    expect([nextWait(), nextWait(), nextWait('open'), nextWait(), nextWait()]).toEqual([
      5000, 10_000, 20_000, 30_000, 30_000,
    ]);
    random.mockReturnValue(0.5);
    expect([nextWait(), nextWait('open', 'message')]).toEqual([22_500, 3750]);
  });

  it.each([
    [4999, 20_000],
    [5000, 5000],
  ])('after a silent connection of %d ms waits %d ms', (lasted, wait) => {
    vi.spyOn(Math, 'random').mockReturnValue(0);
    const { sockets, nextWait } = scripted();
    nextWait();
    nextWait();
    sockets.at(-1).turn('open');
    vi.advanceTimersByTime(lasted);
    expect(nextWait()).toBe(wait);
  });

  it('closes for good after maxRetries', () => {
    const { client, sockets, nextWait } = scripted({ reconnect: { maxRetries: 2 } });
    for (let round = 0; round < 3; round++) nextWait();
    expect([sockets.length, client.driver.status, vi.getTimerCount()]).toEqual([3, 'closed', 0]);
  });

  it.each([[], ['open'], ['close']])('leaves no timer when closed after %s', (...turns) => {
    const { client, sockets } = scripted();
    for (const type of turns) sockets[0].turn(type);
    expect(vi.getTimerCount()).toBe(1);
    client.driver.close();
    expect(vi.getTimerCount()).toBe(0);
  });

  it('pings after 10 s of silence, and gives up after another 10', () => {
    const { client, sockets } = scripted();
    sockets[0].turn('open');
    vi.advanceTimersByTime(9999);
    expect(sockets[0].send).not.toHaveBeenCalled();
    vi.advanceTimersByTime(1);
    expect(JSON.parse(sockets[0].send.mock.calls[0][0]).method).toBe('rpc.nexus.ping');
    vi.advanceTimersByTime(9999);
    expect([sockets[0].send.mock.calls.length, client.driver.status]).toEqual([1, 'online']);
    vi.advanceTimersByTime(1);
    expect(client.driver.status).toBe('offline');
  });

  it('holds a message for a socket that is closing', () => {
    const { client, sockets, nextWait } = scripted();
    sockets[0].turn('open');
    sockets[0].readyState = 2;
    client.notify('n');
    nextWait();
    sockets[1].turn('open');
    expect([
      sockets[0].send.mock.calls.length,
      sockets[1].send.mock.calls.length,
      client.errors,
    ]).toEqual([0, 1, []]);
  });

  it('asks for the URL at each attempt, and goes on if that throws', () => {
    const url = vi
      .fn(() => 'ws://127.0.0.1/third')
      .mockReturnValueOnce('ws://127.0.0.1/first')
      .mockImplementationOnce(() => {
        throw new Error('No token');
      });
    const { client, sockets, nextWait } = scripted({ url });
    nextWait();
    vi.advanceTimersToNextTimer();
    expect(sockets.map((socket) => new URL(socket.url).pathname)).toEqual(['/first', '/third']);
    expect(client.errors).toEqual([new Error('No token')]);
  });
});

it.each([
  [{ url: undefined }, 'either { url } or { socket }'],
  [{ socket: {} }, 'either { url } or { socket }'],
  [{ reconnect: 'yes' }, 'Invalid reconnect'],
  [{ reconnect: { maxRetries: -1 } }, 'Invalid maxRetries'],
  [{ reconnect: { retryInterval: NaN } }, 'Invalid retryInterval'],
  [{ heartbeat: 0 }, 'Invalid heartbeat'],
  [{}, 'from "ws"'],
])('refuses the options %j', (options, message) => {
  vi.stubGlobal('WebSocket', undefined);
  expect(() => new WebSocketDriver({ url: 'ws://127.0.0.1', ...options })).toThrow(message);
});
