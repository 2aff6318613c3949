import { NexusError, NexusErrorCode } from 'nexus-bus';
import { createBus, peers } from 'nexus-bus/lean';
import { createEmitter, link, MittDriver, WebSocketDriver } from 'nexus-bus/transports';
import superjson from 'superjson';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { delay, nexusError, slowSchema, tick, useFakeClock, watch } from '../bus/harness';
import { counting, readAll, upTo } from '../bus/stream-harness';
import { busForTest, linkByPort } from './support/lines';
import { alone, HandDriver, open, pair, patiently } from './support/wire';
import { connect, serverForTest } from './support/ws-server';

const { Disconnected, InvalidRequest, InvalidResponse, MethodNotFound, SendFailed, Timeout } =
  NexusErrorCode;
const stopped = { closed: true, signal: { aborted: true } };

const notice = (method, params, more = {}) => ({
  jsonrpc: '2.0',
  method: `rpc.nexus.${method}`,
  params,
  ...more,
});
const sentBy = (endpoint, method) =>
  endpoint.driver.sent.filter((sent) => sent.method === `rpc.nexus.${method}`);

/** Two buses on a line that the test operates. */
function linkedPair({
  near: nearOptions = {},
  far: farOptions = {},
  accept = ['**'],
  context = undefined,
} = {}) {
  const [near, far] = [busForTest(nearOptions), busForTest(farOptions)];
  const [nearEnd, farEnd] = pair();
  const links = [
    link(near, nearEnd, { send: ['**'], accept: ['**'], retryCount: 3, retryDelay: 0 }),
    link(far, farEnd, { send: ['**'], accept, context }),
  ];
  return { near, far, nearEnd, farEnd, links };
}

/** What a stream has come to after that many ms. */
async function outcomeOf(stream, ms = 100) {
  const outcome = watch(readAll(stream));
  await tick(ms);
  return outcome.value;
}

describe('over a link', () => {
  useFakeClock();

  it('a stream is one call, with numbered chunks and credit in between', async () => {
    const { near, far, nearEnd, farEnd } = linkedPair();
    far.handleStream('rows', (length) => upTo(length));
    await outcomeOf(near.stream('rows', 100, { idleTimeout: 700 }));
    const [call, credit] = nearEnd.driver.sent;
    const { id } = call;
    expect(call).toMatchObject({
      method: 'rpc.nexus.stream:rows',
      params: { $value: 100 },
      metadata: { nexusTimeout: 700 },
    });
    expect(credit).toEqual(notice('credit', { id, read: expect.any(Number) }));
    expect(farEnd.driver.sent).toEqual([
      ...upTo(100).map((index) => notice('chunk', { id, index, value: index })),
      { jsonrpc: '2.0', id, result: { chunks: 100 } },
    ]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('the handler gets the context of the link and the metadata of the reader', async () => {
    const { near, far } = linkedPair({ context: { user: 'Ada' } });
    far.handleStream('who', (_, { remote, context, metadata }) => [
      remote,
      context,
      metadata.trace,
    ]);
    const stream = near.stream('who', 1, { metadata: { trace: 7 } });
    expect(await outcomeOf(stream)).toEqual({ chunks: [true, { user: 'Ada' }, 7] });
  });

  it.each([[['other']], [{ events: ['**'] }], [['rpc.nexus.*:*']]])(
    'accept: %j keeps a stream out',
    async (accept) => {
      const { near, far } = linkedPair({ accept });
      const { runs } = counting(far);
      const error = nexusError(MethodNotFound, 'Method not found: count');
      expect([await outcomeOf(near.stream('count')), runs]).toEqual([{ chunks: [], error }, []]);
    },
  );

  it('only a name in send goes out, and it goes to a link that is made later', async () => {
    const [near, far, [nearEnd, farEnd]] = [busForTest(), busForTest(), pair()];
    link(near, nearEnd, { send: { events: ['count'], requests: ['other'] } });
    link(far, farEnd, { accept: ['count'] });
    counting(far);
    const stream = near.stream('count', 2);
    await tick(100);
    expect(nearEnd.driver.sent).toEqual([]);
    link(near, nearEnd, { send: ['count'] });
    expect(await outcomeOf(stream)).toEqual({ chunks: [0, 1] });
  });

  it.each([
    ['a bare endpoint', () => {}],
    [
      'a lean bus without streams',
      (end) => link(createBus().with(peers()), end, { accept: ['**'] }),
    ],
  ])('%s gives MethodNotFound', async (_, setUp) => {
    const [near, [nearEnd, farEnd]] = [busForTest(), pair()];
    link(near, nearEnd, { send: ['**'] });
    setUp(farEnd);
    expect(await outcomeOf(near.stream('rows'))).toEqual({
      chunks: [],
      error: nexusError(MethodNotFound),
    });
  });

  it('a stream that nobody in a ring takes is refused', async () => {
    const [a, b] = [busForTest(), busForTest()];
    for (const [from, to] of [
      [a, b],
      [b, a],
    ]) {
      const [out, back] = pair();
      link(from, out, { send: ['**'] });
      link(to, back, { accept: ['**'] });
    }
    expect(await outcomeOf(a.stream('rows'))).toEqual({
      chunks: [],
      error: nexusError(MethodNotFound),
    });
  });

  it('a stream works with no envelope', async () => {
    const [near, far] = [busForTest(), busForTest()];
    const [nearEnd, farEnd] = pair({ envelope: false }, { envelope: false });
    link(near, nearEnd, { send: ['**'] });
    link(far, farEnd, { accept: ['**'] });
    counting(far);
    expect(await outcomeOf(near.stream('count', 200))).toEqual({ chunks: upTo(200) });
  });

  it('a cut ends a stream on both sides, and the retries of the link do not start it again', async () => {
    const { near, far, nearEnd, farEnd } = linkedPair();
    const { runs } = counting(far);
    const stream = near.stream('count');
    await tick(100);
    for (const status of ['offline', 'online'])
      [nearEnd, farEnd].forEach(({ driver }) => driver.become(status));
    expect(await outcomeOf(stream)).toEqual({
      chunks: upTo(64),
      error: nexusError(Disconnected, ': count'),
    });
    expect(runs).toMatchObject([stopped]);
    expect([vi.getTimerCount(), nearEnd.errors, farEnd.errors]).toEqual([0, [], []]);
  });

  it('a stream that starts offline waits for the connection, and outlives its link', async () => {
    const { near, far, nearEnd, links } = linkedPair();
    counting(far);
    nearEnd.driver.become('offline');
    const stream = near.stream('count', 200);
    await tick(1000);
    nearEnd.driver.become('online');
    await tick(100);
    links.forEach((end) => end());
    expect(await outcomeOf(stream)).toEqual({ chunks: upTo(200) });
  });

  it('close waits for the streams that an endpoint produces, and takes no new one', async () => {
    const { near, far, farEnd } = linkedPair();
    counting(far);
    const stream = near.stream('count', 200);
    await tick(100);
    const closing = watch(farEnd.close());
    expect((await outcomeOf(near.stream('count'))).error).toEqual(nexusError(Disconnected));
    expect(closing.state).toBe('pending');
    expect(await outcomeOf(stream)).toEqual({ chunks: upTo(200) });
    expect(closing.state).toBe('resolved');
  });

  it('interceptors see the call and its answer, and can refuse or mask them', async () => {
    const { near, far, farEnd } = linkedPair();
    const seen = [];
    far.handleStream('rows', async function* () {
      yield 1;
      throw new Error('Secret');
    });
    farEnd.useResponseInterceptor((message) => {
      seen.push(message.method);
      if (!message.metadata.token) throw new NexusError('Forbidden', 403);
      return message;
    });
    farEnd.useRequestInterceptor((message) => ({
      ...message,
      error: { code: message.error.code, message: 'Masked' },
    }));
    expect(await outcomeOf(near.stream('rows'))).toEqual({ chunks: [], error: nexusError(403) });
    expect(await outcomeOf(near.stream('rows', 1, { metadata: { token: 'a' } }))).toMatchObject({
      chunks: [1],
      error: { message: 'Masked' },
    });
    expect(seen).toEqual(['rpc.nexus.stream:rows', 'rpc.nexus.stream:rows']);
  });

  it.each([undefined, 'send'])(
    'a chunk that cannot be sent is named, also behind an async interceptor at %s',
    async (at) => {
      const { near, far, farEnd } = linkedPair();
      farEnd.useRequestInterceptor((message) => delay(10).then(() => message), { at });
      far.handleStream('rows', () => {
        far.emit('ahead');
        return [1, 2n, 3];
      });
      const error = nexusError(
        InvalidResponse,
        'Chunk not sent: rows (Do not know how to serialize a BigInt',
      );
      expect(await outcomeOf(near.stream('rows'))).toEqual({ chunks: [1], error });
      expect(farEnd.errors).toEqual([nexusError(SendFailed)]);
    },
  );

  it('a payload that cannot be sent fails at once', async () => {
    const { near } = linkedPair();
    expect((await outcomeOf(near.stream('rows', 1n))).error).toEqual(
      nexusError(SendFailed, ': rows'),
    );
  });

  it('an endpoint that is logging in produces in order', async () => {
    const { near, far, farEnd } = linkedPair();
    farEnd.onConnect(() => delay(5000));
    counting(far);
    expect(await outcomeOf(near.stream('count', 100))).toEqual({ chunks: upTo(100) });
  });

  it('a chunk and the end wait for the events before them that an async schema holds', async () => {
    const { near, far } = linkedPair({ near: { schemas: { step: slowSchema(() => 20) } } });
    const seen = [];
    near.on('step', (step) => seen.push(step));
    far.handleStream('job', async function* () {
      far.emit('step', 'first');
      yield 'chunk';
      await delay(30);
      far.emit('step', 'last');
    });
    void (async () => {
      for await (const chunk of near.stream('job')) seen.push(chunk);
      seen.push('end');
    })();
    await tick(100);
    expect(seen).toEqual(['first', 'chunk', 'last', 'end']);
  });
});

describe('schemas', () => {
  useFakeClock();

  it('check the payload where it arrives, and leave the chunks alone', async () => {
    const schemas = { rows: z.coerce.number() };
    const { near, far } = linkedPair({ near: { schemas }, far: { schemas } });
    far.handleStream('rows', (payload) => [payload, 'text']);
    expect(await outcomeOf(near.stream('rows', '7'))).toEqual({ chunks: [7, 'text'] });
    const error = nexusError(NexusErrorCode.InvalidParams, 'rows');
    expect(await outcomeOf(near.stream('rows', 'many'))).toEqual({ chunks: [], error });
  });

  it.each([
    ['a name', { count: z.number().max(2).transform(String) }],
    [
      'a pattern, async',
      {
        '**': z
          .number()
          .refine(async (n) => n <= 2)
          .transform(String),
      },
    ],
  ])(
    'of chunks, for %s, end a stream after the good ones, and stop its producer',
    async (_, chunkSchemas) => {
      const { near, far } = linkedPair({ near: { chunkSchemas } });
      const { runs } = counting(far);
      const outcome = await outcomeOf(near.stream('count'));
      const error = nexusError(InvalidResponse, 'Invalid chunk: count');
      expect(outcome).toEqual({ chunks: ['0', '1', '2'], error });
      expect(outcome.error.data).toEqual({ issues: [{ message: expect.any(String), path: [] }] });
      expect([runs, vi.getTimerCount()]).toMatchObject([[stopped], 0]);
    },
  );

  it('of chunks keep the window, and do not apply to a local producer', async () => {
    const { near, far } = linkedPair({ near: { chunkSchemas: { '**': z.number() } } });
    const { runs } = counting(far);
    const stream = near.stream('count', 500);
    await tick(100);
    expect(runs[0].produced).toBe(64);
    expect(await outcomeOf(stream)).toEqual({ chunks: upTo(500) });
    near.handleStream('words', () => ['a']);
    expect(await outcomeOf(near.stream('words'))).toEqual({ chunks: ['a'] });
  });

  it('of chunks that never settle run into the idleTimeout, and must be schemas', async () => {
    const { near, far } = linkedPair({ near: { chunkSchemas: { count: slowSchema(() => 1e9) } } });
    const { runs } = counting(far);
    expect((await outcomeOf(near.stream('count'), 5100)).error).toEqual(nexusError(Timeout));
    expect(runs).toMatchObject([stopped]);
    expect(() => busForTest({ chunkSchemas: { count: 1 } })).toThrow('chunkSchemas.count');
  });
});

describe('a producer that misbehaves', () => {
  useFakeClock();

  /** A stream whose producer is the test. */
  async function start() {
    const [bus, endpoint] = [busForTest(), alone()];
    link(bus, endpoint, { send: ['**'] });
    const stream = bus.stream('rows');
    await tick(10);
    const { id } = endpoint.driver.sent[0];
    const send = (indexes) =>
      indexes.forEach((index) =>
        endpoint.driver.bring(notice('chunk', { id, index, value: index })),
      );
    const answer = (result) => endpoint.driver.bring({ jsonrpc: '2.0', id, result });
    return { endpoint, stream, send, answer };
  }

  it.each([
    ['skips a chunk', [0, 1, 3, 4], 2, Disconnected, 'Chunk 2 was lost'],
    ['repeats a chunk', [0, 1, 1, 2], 2, InvalidResponse, 'Chunk 1 came before'],
    ['does not number its chunks', [0, '1', 2], 1, InvalidResponse, 'not numbered'],
    ['ignores its credit', upTo(10_000), 64, InvalidResponse, 'without credit'],
  ])('is cancelled once if it %s', async (_, indexes, good, code, cause) => {
    const { endpoint, stream, send } = await start();
    send(indexes);
    expect(await outcomeOf(stream)).toEqual({ chunks: upTo(good), error: nexusError(code, cause) });
    expect(sentBy(endpoint, 'cancel')).toHaveLength(1);
    expect([endpoint.getMetrics().pendingMessages, endpoint.errors, vi.getTimerCount()]).toEqual([
      0,
      [],
      0,
    ]);
  });

  it.each([
    [{ chunks: 3 }, Disconnected],
    [{ chunks: 1 }, InvalidResponse],
    [null, InvalidResponse],
  ])('cannot end a stream of two chunks with %j', async (result, code) => {
    const { stream, send, answer } = await start();
    send([0, 1]);
    answer(result);
    expect(await outcomeOf(stream)).toEqual({ chunks: [0, 1], error: nexusError(code) });
  });

  it('cannot add chunks after the end', async () => {
    const { stream, send, answer } = await start();
    send([0]);
    answer({ chunks: 1 });
    send([1]);
    expect(await outcomeOf(stream)).toEqual({ chunks: [0] });
  });
});

describe('a reader that misbehaves', () => {
  useFakeClock();

  /** An endless stream whose reader is the test. */
  async function start(traits = {}, call = {}) {
    const [bus, endpoint] = [busForTest(), open(new HandDriver(traits))];
    link(bus, endpoint, { accept: ['**'] });
    const { runs } = counting(bus);
    const bring = (...messages) => {
      messages.forEach((message) => endpoint.driver.bring(message));
      return tick(100);
    };
    const opening = {
      jsonrpc: '2.0',
      id: 1,
      from: 'reader',
      method: 'rpc.nexus.stream:count',
      ...call,
    };
    await bring(opening);
    return { endpoint, runs, bring, opening };
  }

  it('gets one window at most for a credit, and nothing for nonsense', async () => {
    const { endpoint, runs, bring } = await start();
    await bring(...[-1, 0.5, '70', null, {}].map((read) => notice('credit', { id: 1, read })));
    await bring(
      notice('credit', { id: 2, read: 64 }),
      notice('credit', undefined),
      notice('chunk', { id: 1, index: 0 }),
    );
    expect(runs[0].produced).toBe(64);
    await bring(notice('credit', { id: 1, read: 1e9 }));
    expect([runs[0].produced, sentBy(endpoint, 'chunk').length, endpoint.errors]).toEqual([
      128,
      128,
      [],
    ]);
  });

  it('cannot keep a producer beyond its connection, with a key or with a call of the same id', async () => {
    const { endpoint, runs, bring } = await start({}, { metadata: { nexusKey: 'key' } });
    await bring({
      jsonrpc: '2.0',
      id: 1,
      from: 'reader',
      method: 'other',
      metadata: { nexusTimeout: 1 },
    });
    endpoint.driver.become('closed');
    await tick(100);
    expect([runs, vi.getTimerCount()]).toMatchObject([[stopped], 0]);
  });

  it('loses both streams if it uses one id twice', async () => {
    const { endpoint, runs, bring, opening } = await start();
    await bring(opening);
    expect(runs).toMatchObject([stopped]);
    const codes = endpoint.driver.sent.filter(({ error }) => error).map(({ error }) => error.code);
    expect(codes.sort()).toEqual([Disconnected, InvalidRequest].sort());
  });

  it.each([{ shared: true }, { needsGreeting: true }])(
    'is given up within a minute if it vanishes from a medium that is %j',
    async (traits) => {
      const { runs } = await start(traits);
      await tick(59_000);
      expect(runs[0].closed).toBe(false);
      await tick(1000);
      expect([runs, vi.getTimerCount()]).toMatchObject([[stopped], 0]);
    },
  );
});

describe('on a shared medium', () => {
  useFakeClock();

  function crowd(size) {
    const emitter = createEmitter();
    const ends = upTo(size).map(() => open(new MittDriver(emitter)));
    const buses = ends.map((end) => {
      const bus = busForTest();
      link(bus, end, { send: ['**'], accept: ['**'] });
      return bus;
    });
    return { buses, ends, emitter };
  }

  it('the reader gets the chunks of the first producer, and the others are stopped', async () => {
    const {
      buses: [reader, ...producers],
      ends,
    } = crowd(4);
    const endings = [];
    producers.forEach((bus, which) =>
      bus.handleStream('rows', async function* (_, { signal }) {
        try {
          await delay([20, 10, 10][which]);
          signal.throwIfAborted();
          for (const index of upTo(200)) yield `${which}:${index}`;
        } finally {
          endings[which] = signal.aborted;
        }
      }),
    );
    expect(await outcomeOf(reader.stream('rows'))).toEqual({
      chunks: upTo(200).map((index) => `1:${index}`),
    });
    expect([endings, vi.getTimerCount(), ends.flatMap(({ errors }) => errors)]).toEqual([
      [true, false, true],
      0,
      [],
    ]);
  });

  it('what another producer has sent before it heard does not count, not even its end', async () => {
    const [bus, endpoint] = [busForTest(), open(new HandDriver({ shared: true }))];
    link(bus, endpoint, { send: ['**'] });
    const stream = bus.stream('rows');
    await tick(10);
    const { id } = endpoint.driver.sent[0];
    const chunk = (from, index) => notice('chunk', { id, index, value: from }, { from });
    const answer = (from, outcome) => ({ jsonrpc: '2.0', id, from, ...outcome });
    const messages = [
      chunk('a', 0),
      chunk('b', 0),
      chunk('b', 1),
      answer('b', { result: { chunks: 2 } }),
      answer('c', { error: { code: 1, message: 'No' } }),
      chunk('a', 1),
      answer('a', { result: { chunks: 2 } }),
    ];
    messages.forEach((message) => endpoint.driver.bring(message));
    expect(await outcomeOf(stream)).toEqual({ chunks: ['a', 'a'] });
    expect(sentBy(endpoint, 'chosen')).toMatchObject([{ params: { id, producer: 'a' } }]);
  });

  it('a bystander neither ends a stream when it is destroyed, nor starts it with a late handler', async () => {
    const {
      buses: [reader, producer, destroyed, late],
    } = crowd(4);
    producer.handleStream('count', async function* () {
      yield await delay(50).then(() => 'first');
      yield await delay(500).then(() => 'second');
    });
    const outcome = watch(readAll(reader.stream('count')));
    await tick(10);
    destroyed.destroy();
    await tick(100);
    const { runs } = counting(late);
    await tick(1000);
    expect([outcome.value, runs]).toEqual([{ chunks: ['first', 'second'] }, []]);
  });

  it('a stream that nobody has times out', async () => {
    const { buses } = crowd(2);
    expect(await outcomeOf(buses[0].stream('rows'), 5100)).toEqual({
      chunks: [],
      error: nexusError(Timeout),
    });
    expect(vi.getTimerCount()).toBe(0);
  });

  it('a reader may pause for an hour, and a producer may take as long for its first chunk', async () => {
    const {
      buses: [reader, producer],
    } = crowd(3);
    producer.handleStream('rows', () => delay(3_600_000).then(() => upTo(100)));
    const stream = reader.stream('rows', 1, { idleTimeout: Infinity });
    await tick(2 * 3_600_000);
    expect(await outcomeOf(stream)).toEqual({ chunks: upTo(100) });
  });

  it.each([0, 1])(
    'a stream ends with Disconnected if side %i goes offline and comes back',
    async (side) => {
      const [near, far] = [busForTest(), busForTest()];
      const ends = pair();
      ends.forEach(({ driver }) => (driver.shared = true));
      link(near, ends[0], { send: ['**'] });
      link(far, ends[1], { accept: ['**'] });
      const { runs } = counting(far);
      const stream = near.stream('count');
      await tick(100);
      ['offline', 'online'].forEach((status) => ends[side].driver.become(status));
      await tick(100);
      expect(await outcomeOf(stream)).toEqual({
        chunks: upTo(64),
        error: nexusError(Disconnected),
      });
      expect(runs).toMatchObject([stopped]);
    },
  );
});

it('chunks cross a WebSocket by its codec', async () => {
  const [near, far] = [busForTest({ requestTimeout: 30_000 }), busForTest()];
  const chunks = [new Date(0), new Map([[1n, new Set(['tea'])]]), undefined];
  far.handleStream('rich', () => chunks);
  const server = await serverForTest((socket) => {
    link(far, open(new WebSocketDriver({ socket, codec: superjson })), { accept: ['rich'] });
  });
  link(near, connect(server.url, { codec: superjson }), { send: ['rich'] });
  expect(await readAll(near.stream('rich'))).toEqual({ chunks });
});

it('a chunk over maxMessageSize ends its stream, and not the connection', async () => {
  const [near, far] = [busForTest({ requestTimeout: 30_000 }), busForTest()];
  far.handleStream('text', (sizes) => sizes.map((size) => 'x'.repeat(size)));
  const server = await serverForTest((socket) => {
    link(far, open(new WebSocketDriver({ socket }), { maxMessageSize: 1000 }), {
      accept: ['text'],
    });
  });
  link(near, connect(server.url), { send: ['text'] });
  const error = nexusError(InvalidResponse, 'maxMessageSize');
  expect(await readAll(near.stream('text', [1, 2000, 1]))).toEqual({ chunks: ['x'], error });
  expect([await readAll(near.stream('text', [2])), server.connections]).toEqual([
    { chunks: ['xx'] },
    1,
  ]);
});

it('a gateway passes on the end of either of its lines', async () => {
  for (const line of [0, 1]) {
    const [near, gateway, far] = upTo(3).map(() => busForTest({ requestTimeout: 30_000 }));
    const lines = [linkByPort(near, gateway), linkByPort(gateway, far)];
    const { runs } = counting(far, 'count', { thenWait: true });
    const stream = near.stream('count', 1);
    await stream.next();
    lines[line][1 - line].destroy();
    expect(await readAll(stream)).toEqual({
      chunks: [],
      error: nexusError(Disconnected, ': count'),
    });
    await expect.poll(() => runs, patiently).toMatchObject([stopped]);
  }
});
