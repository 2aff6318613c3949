import { describe, expect, it, vi } from 'vitest';
import { NexusError, NexusErrorCode, type Middleware } from 'nexus-bus';
import { delay, hear, nexusError, setup, throwing, tick, traced, useFakeClock } from './harness';
import { setupPair } from './two-buses';

async function read(chunks: AsyncIterable<unknown>) {
  const got: unknown[] = [];
  try {
    for await (const chunk of chunks) got.push(chunk);
  } catch (error) {
    got.push({ error });
  }
  return got;
}

async function* count(upTo: number) {
  for (let at = 1; at <= upTo; at++) yield at;
}

const suffixing = (suffix: string): Middleware =>
  async function* ({ next }) {
    for await (const chunk of next() as AsyncIterable<unknown>) yield `${chunk}${suffix}`;
  };

/** The bus that reads, the one that produces, and the one of them that has the middleware. */
const PLACES = {
  'on one bus': () => {
    const { bus } = setup();
    return [bus, bus, bus] as const;
  },
  'at the reader': () => {
    const { near, far } = setupPair('link');
    return [near, far, near] as const;
  },
  'at the producer': () => {
    const { near, far } = setupPair('link');
    return [near, far, far] as const;
  },
};

describe.each(Object.entries(PLACES))('middleware on a stream, %s', (_, makeBuses) => {
  it('sees it once, and changes its params and metadata', async () => {
    const [reader, producer, guarded] = makeBuses();
    const kinds: string[] = [];
    guarded.use(async ({ kind, next }) => {
      kinds.push(kind);
      await delay(1);
      return next({ payload: 2, metadata: { trace: 't' } });
    });
    producer.handleStream('count', (payload, { metadata }) => [payload, metadata!.trace]);
    expect(await read(reader.stream('count', 1))).toEqual([2, 't']);
    expect(kinds).toEqual(['stream']);
  });

  it('maps its chunks, the innermost first, and passes on the error after them', async () => {
    const [reader, producer, guarded] = makeBuses();
    guarded.use(suffixing('!'));
    guarded.use(({ next }) => next());
    guarded.use(suffixing('?'));
    producer.handleStream('count', async function* () {
      yield* count(2);
      throw new NexusError('Broken', 500);
    });
    const error = nexusError(500, 'Broken');
    expect(await read(reader.stream('count'))).toEqual(['1?!', '2?!', { error }]);
  });

  it.each([
    ['answers', () => ['cached'], ['cached']],
    ['refuses', throwing(new NexusError('Forbidden', 403)), [{ error: nexusError(403) }]],
  ])('%s with no handler, as the trace says', async (verb, decide, expected) => {
    const [reader, producer, guarded] = makeBuses();
    const [handler, records] = [vi.fn(), traced(guarded)];
    guarded.use(function gate() {
      return decide();
    });
    producer.handleStream('count', handler);
    expect(await read(reader.stream('count'))).toEqual(expected);
    expect(handler).not.toHaveBeenCalled();
    const answers = records.filter(({ type }) => type === 'answer');
    expect(answers).toMatchObject([{ middleware: 'gate', ok: verb === 'answers' }]);
  });

  it.each(['reader', 'middleware'])('ends the handler when the %s leaves', async (leaver) => {
    const [reader, producer, guarded] = makeBuses();
    let produced = 0;
    const ended = vi.fn();
    guarded.use(async function* ({ next }) {
      await delay(1);
      for await (const chunk of next() as AsyncIterable<number>) {
        if (chunk > 2 && leaver === 'middleware') return;
        yield chunk;
      }
    });
    producer.handleStream('count', async function* (_, { signal }) {
      try {
        for (;;) yield ++produced;
      } finally {
        ended(signal.aborted);
      }
    });
    const got = [];
    for await (const chunk of reader.stream('count')) {
      if (got.push(chunk) === 2 && leaver === 'reader') break;
    }
    await vi.waitFor(() => expect(ended.mock.calls).toEqual([[true]]), 10_000);
    expect(got).toEqual([1, 2]);
  });

  it('keeps the producer at most 64 chunks ahead', async () => {
    const [reader, producer, guarded] = makeBuses();
    let produced = 0;
    guarded.use(suffixing(''));
    producer.handleStream('count', async function* () {
      for (;;) yield ++produced;
    });
    const chunks = reader.stream('count');
    await vi.waitUntil(() => produced >= 32, 10_000);
    await delay(50);
    expect(produced).toBeLessThanOrEqual(64);
    await chunks.return!();
  });

  it('keeps its place ahead of a later event', async () => {
    const [reader, producer, guarded] = makeBuses();
    const heard = hear(producer, 'after');
    guarded.use('count', ({ next }) => delay(20).then(() => next()));
    producer.handleStream('count', () => [heard.push('stream')]);
    const chunks = reader.stream('count');
    reader.emit('after', 'event');
    await read(chunks);
    await vi.waitFor(() => expect(heard).toEqual(['stream', 'event']), 10_000);
  });
});

it('gives up a middleware that never lets a stream on', async () => {
  const { bus } = setup({ requestTimeout: 10 });
  bus.use(() => new Promise(() => {}));
  const error = nexusError(NexusErrorCode.Timeout, 'did not call next()');
  expect(await read(bus.stream('count', 1, { idleTimeout: Infinity }))).toEqual([{ error }]);
});

it('closes a source once, when a middleware has had enough of it', async () => {
  const { bus } = setup();
  const close = vi.fn(async () => ({ done: true, value: undefined }));
  const endless = { next: async () => ({ done: false, value: 1 }), return: close };
  bus.handleStream('count', () => ({ [Symbol.asyncIterator]: () => endless }));
  bus.use(async function* ({ next }) {
    for await (const chunk of next() as AsyncIterable<unknown>) return yield chunk;
  });
  expect(await read(bus.stream('count'))).toEqual([1]);
  expect(close).toHaveBeenCalledOnce();
});

describe('a stream that has passed a middleware, and is not being read', () => {
  useFakeClock();

  it.each<[string, Middleware]>([
    ['function', ({ next }) => next()],
    ['generator', suffixing('!')],
  ])('waits for a handler no longer than without that %s', async (_, middleware) => {
    const { bus } = setup();
    bus.use(middleware);
    const chunks = bus.stream('count', 1);
    await tick(5000);
    const handler = vi.fn(count);
    bus.handleStream('count', handler);
    await tick(10);
    expect(handler).not.toHaveBeenCalled();
    expect(await read(chunks)).toMatchObject([
      { error: { code: NexusErrorCode.Timeout, data: { taken: false } } },
    ]);
  });

  it('outlives that wait if the middleware has chunks of its own', async () => {
    const { bus } = setup();
    bus.use(async function* ({ next }) {
      const rest = next() as AsyncIterable<unknown>;
      yield 0;
      yield* rest;
    });
    const chunks = bus.stream('count', 1);
    await tick(6000);
    bus.handleStream('count', count);
    await tick(10);
    expect(await read(chunks)).toEqual([0, 1]);
  });
});
