import { once } from 'node:events';
import { connect as connectToNats } from '@nats-io/transport-node';
import { NatsDriver } from 'nexus-bus/nats';
import {
  BroadcastDriver,
  createDedupeStore,
  link,
  NexusError,
  NexusErrorCode,
} from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { z } from 'zod';
import { busForTest, linkByPort, portPair, serveEndpoints, sleep } from './support/lines';
import { natsPath, startNats } from './support/nats-server';
import {
  alone,
  deferred,
  failureOf,
  HandDriver,
  never,
  open,
  pair,
  patiently,
} from './support/wire';
import { connect } from './support/ws-server';

const { Disconnected, InvalidParams, InvalidRequest } = NexusErrorCode;

describe('a key', () => {
  it('is the same for all tries, while the attempt rises only after a known failure', async () => {
    const [a, b] = pair();
    const failures = [new NexusError('Lost', Disconnected), new Error('Broken')];
    const contexts = [];
    b.handle('m', (_, context) => {
      contexts.push(context);
      if (failures.length) throw failures.shift();
    });
    await a.invoke({ method: 'm', retryCount: 2, retryDelay: 0, metadata: { token: 't' } });
    const { idempotencyKey } = contexts[0];
    expect(a.driver.sent.map(({ metadata }) => metadata)).toEqual(
      [1, 1, 2].map((nexusAttempt) => ({
        token: 't',
        nexusKey: idempotencyKey,
        nexusKeyFrom: a.instanceId,
        nexusAttempt,
      })),
    );
    expect(contexts.map(({ metadata }) => metadata)).toEqual(Array(3).fill({ token: 't' }));
  });

  it("of the caller's own joins a run, then gets its result, for that method alone", async () => {
    const [a, b] = portPair();
    const payment = deferred();
    const pay = vi.fn((_, { idempotencyKey }) => payment.promise.then(() => idempotencyKey));
    b.handle('pay', pay);
    b.handle('refund', () => 'refunded');
    const call = (method, params) => a.invoke({ method, params, idempotencyKey: 'k' });
    const both = Promise.all([call('pay', { x: 1, y: 2 }), call('pay', { y: 2, x: 1 })]);
    expect(await call('refund', {})).toBe('refunded');
    payment.resolve();
    expect([...(await both), await call('pay', { x: 1, y: 2 })]).toEqual(['k', 'k', 'k']);
    expect(pay).toHaveBeenCalledOnce();
  });

  const cyclic = (value) => {
    const node = { value };
    return Object.assign(node, { self: node });
  };
  it.each([
    [{ sum: 1 }, { sum: '1' }],
    [[[1], 2], [[1, 2]]],
    [new Map([[1, 2]]), new Map([[1, 3]])],
    [new Date(1), new Date(2)],
    [new Uint8Array([1]), new Uint8Array([2])],
    [cyclic(1n), cyclic(2n)],
  ])('that is known with %o is refused with %o', async (first, other) => {
    const [a, b] = portPair();
    const handler = vi.fn(() => 'done');
    b.handle('m', handler);
    const call = (params) => a.invoke({ method: 'm', params, idempotencyKey: 'k' });
    await call(first);
    expect(await failureOf(call(other))).toMatchObject({ code: InvalidParams });
    expect([await call(first), handler.mock.calls.length]).toEqual(['done', 1]);
  });

  it('keeps its run alive until all callers have given up', async () => {
    const [a, b] = portPair();
    let signal;
    b.handle('m', (_, context) => ((signal = context.signal), never()));
    b.handle('ping', () => {});
    const aborted = [];
    const controllers = [new AbortController(), new AbortController()];
    for (const { signal } of controllers)
      failureOf(a.invoke({ method: 'm', idempotencyKey: 'k', signal }));
    await a.invoke('ping');
    for (const controller of controllers) {
      controller.abort();
      await a.invoke('ping');
      aborted.push(signal.aborted);
    }
    expect(aborted).toEqual([false, true]);
  });

  it('fails its call, and says why, where there is no envelope', async () => {
    const a = alone({ envelope: false });
    const error = await failureOf(a.invoke({ method: 'm', idempotencyKey: 'k' }));
    expect([error.code, a.driver.sent]).toEqual([InvalidRequest, []]);
    expect(error.message).toContain('envelope');
  });

  it('is refused if it is too long to keep', async () => {
    const [a, b] = portPair();
    b.handle('m', () => {});
    const call = a.invoke({ method: 'm', idempotencyKey: 'k'.repeat(3000) });
    expect((await failureOf(call)).code).toBe(InvalidRequest);
  });
});

describe('retryIf', () => {
  it('overrules which errors are retried, in both directions', async () => {
    const [a, b] = portPair();
    const failures = [
      new NexusError('Busy', 429),
      new NexusError('Busy', 429),
      new Error('Broken'),
    ];
    b.handle('m', () => Promise.reject(failures.shift()));
    const retryIf = vi.fn((error) => error.code === 429);
    const error = await failureOf(a.invoke({ method: 'm', retryCount: 9, retryDelay: 0, retryIf }));
    expect(error.message).toBe('Broken');
    expect(retryIf.mock.calls.map(([, attempt]) => attempt)).toEqual([1, 2, 3]);
  });

  it('counts on a link', async () => {
    const [near, far] = [busForTest(), busForTest()];
    linkByPort(near, far, { retryCount: 1, retryDelay: 0, retryIf: ({ code }) => code === 429 });
    far.handle('m', vi.fn(() => 'second').mockRejectedValueOnce(new NexusError('Busy', 429)));
    expect(await near.request('m')).toBe('second');
  });

  it('ends the tries if it throws, which goes to onError', async () => {
    const [a, b] = portPair();
    b.handle('m', () => Promise.reject(new Error('Broken')));
    const mistake = new Error('Mistake');
    const retryIf = () => {
      throw mistake;
    };
    const error = await failureOf(a.invoke({ method: 'm', retryCount: 1, retryIf }));
    expect([error.message, a.errors]).toEqual(['Broken', [mistake]]);
  });
});

describe('a linked handler', () => {
  it.each([
    ['before', 10, 100],
    ['after', 150, 0],
  ])(
    'that outlasts the deadline of its bus, and ends %s the retry, gives that its result',
    async (_, overtime, retryDelay) => {
      const [client, server] = portPair();
      const bus = busForTest({ requestTimeout: 100 });
      link(bus, server, { accept: ['pay'] });
      const pay = vi.fn(() => sleep(100 + overtime).then(() => 'paid'));
      bus.handle('pay', pay);
      expect(await client.invoke({ method: 'pay', retryCount: 9, retryDelay })).toBe('paid');
      expect(pay).toHaveBeenCalledOnce();
    },
  );

  it('that stops at its signal runs anew for the next try', async () => {
    const [client, server] = portPair();
    const bus = busForTest({ requestTimeout: 100 });
    link(bus, server, { accept: ['pay'] });
    const obey = (_, { signal }) => once(signal, 'abort').then(() => signal.throwIfAborted());
    bus.handle('pay', vi.fn(() => 'paid').mockImplementationOnce(obey));
    expect(await client.invoke({ method: 'pay', retryCount: 1, retryDelay: 0 })).toBe('paid');
  });

  it('that finishes after its caller gave up gives its result to the next with that key', async () => {
    const [near, far] = [busForTest(), busForTest()];
    linkByPort(near, far);
    const controller = new AbortController();
    const pay = vi.fn(
      (_, { signal }) => (controller.abort(), once(signal, 'abort').then(() => 'paid')),
    );
    far.handle('pay', pay);
    await failureOf(near.request('pay', 1, { idempotencyKey: 'k', signal: controller.signal }));
    await expect.poll(() => pay.mock.settledResults[0].type, patiently).toBe('fulfilled');
    expect(await near.request('pay', 1, { idempotencyKey: 'k' })).toBe('paid');
    expect(pay).toHaveBeenCalledOnce();
  });

  it('that came too late for one try gets the next', async () => {
    const [client, server] = portPair();
    const bus = busForTest({ requestTimeout: 20 });
    link(bus, server, { accept: ['pay'] });
    const retryIf = () => Boolean(bus.handle('pay', () => 'paid'));
    expect(await client.invoke({ method: 'pay', retryCount: 1, retryDelay: 0, retryIf })).toBe(
      'paid',
    );
  });

  it('that is registered late does not get a request that another bus has answered', async () => {
    const [caller, answering, late] = [busForTest(), busForTest(), busForTest()];
    for (const bus of [caller, answering, late]) {
      const endpoint = open(new BroadcastDriver({ channel: 'runs-once' }));
      link(bus, endpoint, bus === caller ? { send: ['*'] } : { accept: ['*'] });
    }
    answering.handle('pay', () => 'paid');
    late.handle('ping', () => {});
    late.on('pay', function lookOn() {});
    expect(await caller.request('pay')).toBe('paid');
    await caller.request('ping');
    await caller.request('ping');
    const handler = vi.fn();
    late.handle('pay', handler);
    await caller.request('ping');
    expect(handler).not.toHaveBeenCalled();
  });
});

describe('bus.request', () => {
  it('gives its key, metadata and retryCount to a link', async () => {
    const [near, far] = [busForTest(), busForTest()];
    linkByPort(near, far, { retryDelay: 0 });
    const handler = vi.fn((_, { idempotencyKey, metadata }) => [idempotencyKey, metadata.trace]);
    far.handle('pay', handler.mockRejectedValueOnce(new Error('Broken')));
    const options = { idempotencyKey: 'k', metadata: { trace: 't' }, retryCount: 1 };
    expect(await near.request('pay', 1, options)).toEqual(['k', 't']);
    expect(await near.request('pay', 1, options)).toEqual(['k', 't']);
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('with a key fails on a link with no envelope', async () => {
    const bus = busForTest();
    link(bus, alone({ envelope: false }), { send: ['pay'] });
    await expect(bus.request('pay', 1, { idempotencyKey: 'k' })).rejects.toThrow('envelope');
  });
});

describe('a gateway', () => {
  async function setUp(handler, gatewayOptions = {}) {
    const [gateway, backend] = [busForTest(gatewayOptions), busForTest()];
    const upstream = await serveEndpoints(
      (endpoint) => link(backend, endpoint, { accept: ['*'] }),
      {
        dedupe: createDedupeStore(),
      },
    );
    link(gateway, connect(`${upstream.url}/gateway`), { send: ['*'] });
    const server = await serveEndpoints((endpoint) => link(gateway, endpoint, { accept: ['*'] }));
    backend.handle('pay', handler);
    return { upstream, client: (user) => connect(`${server.url}/${user}`) };
  }

  it('passes the key on, so that a cut behind it does not pay twice', async () => {
    const pay = vi.fn(() => (upstream.cut(), 'paid'));
    const { upstream, client } = await setUp(pay);
    expect(await client('ada').invoke({ method: 'pay', retryCount: 3, retryDelay: 10 })).toBe(
      'paid',
    );
    expect(pay).toHaveBeenCalledOnce();
  });

  it('lets the handler run anew after a known failure', async () => {
    const { client } = await setUp(vi.fn(() => 'paid').mockRejectedValueOnce(new Error('Broken')));
    expect(await client('ada').invoke({ method: 'pay', retryCount: 1, retryDelay: 0 })).toBe(
      'paid',
    );
  });

  it('keeps the keys of its callers apart, also of those with no identity', async () => {
    let runs = 0;
    const { client } = await setUp(() => ++runs);
    const results = [];
    for (const user of ['ada', 'bob', 'ada', '', ''])
      results.push(await client(user).invoke({ method: 'pay', idempotencyKey: 'order-1' }));
    expect(results).toEqual([1, 2, 1, 3, 4]);
  });
});

describe('a shared store', () => {
  async function bareClient(url) {
    const socket = new WebSocket(url);
    await once(socket, 'open');
    const send = (message) =>
      socket.send(JSON.stringify({ jsonrpc: '2.0', from: 'web', ...message }));
    const ask = async (message) => (send(message), JSON.parse((await once(socket, 'message'))[0]));
    return { send, ask };
  }

  it("gives two users with one id their own answers, and neither cancels the other's call", async () => {
    let signal;
    const warn = vi.spyOn(console, 'warn');
    const server = await serveEndpoints(
      (endpoint, user) => {
        endpoint.handle('me', () => user);
        endpoint.handle('hang', (_, context) => ((signal = context.signal), never()));
      },
      { dedupe: createDedupeStore() },
    );
    const [ada, bob] = [
      await bareClient(`${server.url}/ada`),
      await bareClient(`${server.url}/bob`),
    ];
    ada.send({ id: 2, method: 'hang' });
    expect((await ada.ask({ id: 1, method: 'me' })).result).toBe('ada');
    expect((await bob.ask({ id: 1, method: 'me' })).result).toBe('bob');
    const cancel = { id: 3, method: 'rpc.nexus.cancel', params: { id: 2 } };
    await bob.ask(cancel);
    expect(signal.aborted).toBe(false);
    await ada.ask(cancel);
    expect(signal.aborted).toBe(true);
    expect(warn).not.toHaveBeenCalled();
  });

  it('warns once of accepted sockets that have no identity', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const server = await serveEndpoints(() => {}, { dedupe: createDedupeStore() });
    await bareClient(server.url);
    await bareClient(server.url);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('identity')]]);
  });

  it('keeps no call that was refused', async () => {
    const bus = busForTest({ schemas: { order: z.object({ sku: z.string() }) } });
    const order = vi.fn();
    bus.handle('order', order);
    const server = await serveEndpoints((endpoint) => link(bus, endpoint, { accept: ['order'] }), {
      dedupe: createDedupeStore({ maxSize: 10 }),
    });
    const ada = connect(`${server.url}/ada`);
    const place = () =>
      ada.invoke({ method: 'order', params: { sku: 'tea' }, idempotencyKey: 'k' });
    await place();
    for (let index = 0; index < 50; index++) {
      const method = index % 2 ? 'order' : 'unknown';
      await failureOf(ada.invoke({ method, params: {}, idempotencyKey: `bad-${index}` }));
    }
    await place();
    expect(order).toHaveBeenCalledOnce();
  });

  /** `call` tells whether the handler had to run. */
  function storeWith(limits) {
    const dedupe = createDedupeStore(limits);
    const endpoints = new Map();
    let runs = 0;
    return (identity, id, size = 0) => {
      if (!endpoints.has(identity)) {
        endpoints.set(identity, alone({ dedupe, identity }));
        endpoints.get(identity).handle('m', ([length]) => (runs++, 'x'.repeat(length)));
      }
      const before = runs;
      const { driver } = endpoints.get(identity);
      driver.bring({ jsonrpc: '2.0', method: 'm', from: 'web', id, params: [size] });
      return runs > before;
    };
  }

  it('makes room at the cost of the identity that holds most', () => {
    const call = storeWith({ maxSize: 100 });
    const users = Array.from({ length: 30 }, (_, index) => `user-${index}`);
    for (const user of users) for (const id of [1, 2]) call(user, id);
    for (let id = 0; id < 20_000; id++) call('flood', id);
    expect(users.filter((user) => call(user, 1) || call(user, 2))).toEqual([]);
    expect([call('flood', 19_960), call('flood', 19_959)]).toEqual([false, true]);
  });

  it('counts the running calls of an identity over all its connections, and frees them', async () => {
    const dedupe = createDedupeStore();
    const work = deferred();
    function callAs(identity, ids) {
      const endpoint = open(new HandDriver({ accepted: true }), { dedupe, identity });
      endpoint.handle('m', () => work.promise);
      for (const id of ids) endpoint.driver.bring({ jsonrpc: '2.0', method: 'm', from: 'web', id });
      endpoint.destroy();
      return endpoint.driver.sent.map(({ error }) => error.code);
    }
    expect(callAs('flood', Array(10_000).keys())).toEqual([]);
    expect([callAs('flood', ['more']), callAs('ada', ['more'])]).toEqual([
      [NexusErrorCode.LimitExceeded],
      [],
    ]);
    work.resolve();
    await sleep(0);
    expect(callAs('flood', ['more'])).toEqual([]);
  });

  it('forgets the oldest of identities that hold as much', () => {
    const call = storeWith({ maxSize: 5 });
    for (let user = 0; user < 20; user++) call(`user-${user}`, 1);
    const ran = [15, 16, 17, 18, 19, 14].map((user) => call(`user-${user}`, 1));
    expect(ran).toEqual([false, false, false, false, false, true]);
  });

  it('stays within maxBytes at the cost of the identity that holds most bytes', () => {
    const call = storeWith({ maxBytes: 50_000 });
    for (let id = 0; id < 20; id++) call('ada', id);
    for (let id = 0; id < 10; id++) call('bob', id, 20_000);
    const ran = [
      call('ada', 0),
      call('bob', 9, 20_000),
      call('bob', 8, 20_000),
      call('bob', 7, 20_000),
    ];
    expect(ran).toEqual([false, false, false, true]);
  });
});

describe.skipIf(!natsPath)('a NATS queue group', () => {
  async function startGroup(handler) {
    const server = await startNats();
    onTestFinished(() => server.stop());
    async function join(queue, lists) {
      const connection = await connectToNats({ servers: server.address });
      onTestFinished(() => connection.close());
      const bus = busForTest();
      const endpoint = open(new NatsDriver({ connection, subject: 'shop', queue }));
      link(bus, endpoint, lists);
      if (queue) bus.handle('work', (index) => handler(index, connection));
      await connection.flush();
      return bus;
    }
    for (let member = 0; member < 3; member++) await join('workers', { accept: ['work'] });
    return join(undefined, { send: ['work'], retryCount: 19, retryDelay: 10 });
  }

  it('runs no call twice whose handler outlasts a try', async () => {
    const ran = [];
    const caller = await startGroup((index) => (ran.push(index), sleep(1500).then(() => index)));
    const indexes = Array.from({ length: 100 }, (_, index) => index);
    const results = await Promise.all(
      indexes.map((index) => caller.request('work', index, 20_000)),
    );
    expect([results, ran.length]).toEqual([indexes, 100]);
  });

  it('gives a call to another member when the one that had it is gone', async () => {
    const holders = [];
    const caller = await startGroup((_, connection) =>
      holders.push(connection) === 1 ? never() : 'done',
    );
    const request = caller.request('work', 0, 20_000);
    await expect.poll(() => holders.length, patiently).toBe(1);
    await holders[0].drain();
    expect(await request).toBe('done');
  });
});
