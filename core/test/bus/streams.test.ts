import { AsyncLocalStorage } from 'node:async_hooks';
import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  abortListeners,
  delay,
  LANES,
  nexusError,
  pending,
  rejected,
  resolved,
  setup,
  silence,
  throwing,
  thrownBy,
  tick,
  traced,
  typeError,
  useFakeClock,
  watch,
} from './harness';
import { counting, readAll, upTo } from './stream-harness';

// What holds wherever the producer runs is in streams-anywhere.test.ts.

const { Timeout, Destroyed } = NexusErrorCode;

describe('a stream on one bus', () => {
  useFakeClock();

  it.each(LANES)('runs in the %s lane, and leaves no timer or listener', async (priority) => {
    const { bus, errors } = setup();
    const { signal } = new AbortController();
    const { runs } = counting(bus);
    const outcome = watch(readAll(bus.stream('count', 3, { priority, signal })));
    await tick(1000);
    expect(outcome).toEqual(resolved({ chunks: [0, 1, 2] }));
    expect(runs[0]!.signal.aborted).toBe(false);
    expect([vi.getTimerCount(), abortListeners(signal), errors]).toEqual([0, 0, []]);
  });

  it.each([
    ['an array', () => [1, 2]],
    ['a promise of a set', async () => new Set([1, 2])],
    [
      'a ReadableStream',
      () => (ReadableStream as never as { from(values: unknown): never }).from([1, 2]),
    ],
  ])('takes %s from a handler', async (_, handler) => {
    const { bus } = setup({ defaultPriority: 'critical' });
    bus.handleStream('numbers', handler);
    expect(await readAll(bus.stream('numbers'))).toEqual({ chunks: [1, 2] });
  });

  it.each([undefined, 'text', {}])('fails if a handler returns %j', async (answer) => {
    const { bus } = setup({ defaultPriority: 'critical' });
    bus.handleStream('numbers', () => answer as never);
    const error = typeError('numbers needs an iterable');
    expect(await readAll(bus.stream('numbers'))).toEqual({ chunks: [], error });
  });

  it('throws the very error of a handler that throws at once', async () => {
    const { bus, errors } = setup({ defaultPriority: 'critical' });
    const error = new Error('No');
    bus.handleStream('numbers', throwing(error));
    expect((await readAll(bus.stream('numbers'))).error).toBe(error);
    expect(errors).toEqual([]);
  });

  it('goes to the newest stream handler, and never meets requests or events of its name', async () => {
    const { bus } = setup({ defaultPriority: 'critical' });
    const listener = vi.fn();
    const newest = vi.fn(() => ['new']);
    bus.handleStream('name', () => ['old']);
    bus.handle('name', () => 'result');
    bus.handleStream('name', newest);
    expect(await bus.request('name')).toBe('result');
    bus.emit('name');
    bus.handle('name', () => ['of a request']);
    bus.on('name', listener);
    expect(await readAll(bus.stream('name'))).toEqual({ chunks: ['new'] });
    expect([newest.mock.calls.length, listener.mock.calls.length]).toEqual([1, 0]);
  });

  it('is not started again by a handler that registers while it runs', async () => {
    const { bus } = setup();
    const stream = bus.stream('count');
    await tick(10);
    const [first] = [counting(bus), await tick(10)];
    const second = counting(bus);
    await tick(10);
    expect([first.runs.length, second.runs.length]).toEqual([1, 0]);
    expect(await stream.next()).toEqual({ done: false, value: 0 });
  });

  it('waits for each chunk for requestTimeout, or for its idleTimeout, with no limit on the whole', async () => {
    const { bus } = setup({ requestTimeout: 100 });
    bus.handleStream('job', async function* () {
      for (const ms of [90, 90, 90, 150]) yield await delay(ms).then(() => ms);
    });
    const usual = watch(readAll(bus.stream('job')));
    const patient = watch(readAll(bus.stream('job', undefined, { idleTimeout: 200 })));
    await tick(365);
    expect(usual).toEqual(pending);
    await tick(100);
    expect(usual).toEqual(resolved({ chunks: [90, 90, 90], error: nexusError(Timeout, 'job') }));
    expect(patient).toEqual(resolved({ chunks: [90, 90, 90, 150] }));
  });

  it.each(['job', 'unhandled'])('names the idleTimeout as the cause (%s)', async (name) => {
    const { bus } = setup();
    bus.handleStream('job', async function* () {
      yield await delay(100);
    });
    const failure = bus
      .stream(name, undefined, { idleTimeout: 10 })
      .next()
      .catch((reason: unknown) => reason);
    await tick(200);
    expect(await failure).toMatchObject({
      code: Timeout,
      message: `[Nexus] No chunk within the idleTimeout of 10 ms: ${name}`,
      data: { taken: name === 'job' },
    });
  });

  it('does not count the time that the reader takes', async () => {
    const { bus } = setup({ requestTimeout: 100 });
    counting(bus);
    const stream = bus.stream('count', 100);
    await tick(1000);
    await stream.next();
    await tick(1000);
    expect(await readAll(stream)).toEqual({ chunks: upTo(100).slice(1) });
  });

  it('says that nobody took it, and leaves nothing if nobody reads it either', async () => {
    const { bus } = setup();
    const stream = bus.stream('count');
    await tick(5000);
    expect(vi.getTimerCount()).toBe(0);
    await expect(stream.next()).rejects.toMatchObject({ code: Timeout, data: { taken: false } });
  });

  it('answers calls of next that are made side by side, in order', async () => {
    const { bus } = setup();
    counting(bus);
    const stream = bus.stream('count', 150);
    const steps = watch(Promise.all(upTo(151).map(() => stream.next())));
    await tick(10);
    expect(steps).toEqual(
      resolved([...upTo(150).map((value) => ({ done: false, value })), { done: true }]),
    );
  });

  it('throws at an abort, also if the producer has finished and chunks are unread', async () => {
    const { bus } = setup();
    const controller = new AbortController();
    counting(bus);
    const stream = bus.stream('count', 3, { signal: controller.signal });
    await tick(10);
    controller.abort('enough');
    expect(await readAll(stream)).toEqual({ chunks: [], error: 'enough' });
    expect(await stream.next()).toEqual({ done: true });
  });

  it('never starts with an aborted signal, on a destroyed bus, or if it is left at once', async () => {
    const { bus } = setup();
    const { runs } = counting(bus);
    const aborted = watch(bus.stream('count', 1, { signal: AbortSignal.abort('no') }).next());
    await bus.stream('count').return!();
    await tick(10);
    bus.destroy();
    expect(await readAll(bus.stream('count'))).toEqual({
      chunks: [],
      error: nexusError(Destroyed),
    });
    expect([aborted, runs]).toEqual([rejected('no'), []]);
  });

  it('closes a source that comes after the reader has left', async () => {
    const { bus } = setup();
    const cancel = vi.fn();
    bus.handleStream('body', () => delay(100).then(() => new ReadableStream({ cancel }) as never));
    const stream = bus.stream('body');
    await tick(50);
    await stream.return!();
    await tick(100);
    expect(cancel).toHaveBeenCalledOnce();
  });

  it('reports what a finally throws after the reader has left', async () => {
    const { bus, reports } = setup();
    const error = new Error('Not closed');
    bus.handleStream('rows', async function* () {
      try {
        for (;;) yield 0;
      } finally {
        throwing(error)();
      }
    });
    const stream = bus.stream('rows', 'query');
    await tick(10);
    await stream.return!();
    await tick(10);
    expect(reports).toEqual([{ error, event: 'rows', payload: 'query' }]);
  });

  it('times out if chaos drops it', async () => {
    silence('warn');
    const { bus } = setup({ chaos: { dropRate: 1 } });
    const { runs } = counting(bus);
    const outcome = watch(readAll(bus.stream('count')));
    await tick(5000);
    expect([outcome, runs]).toEqual([resolved({ chunks: [], error: nexusError(Timeout) }), []]);
  });

  it('is not given to teleport, nor to a peer that knows only requests', async () => {
    const [teleport, request] = [vi.fn(), vi.fn()];
    const { bus } = setup({ teleport });
    bus.connect({ request });
    const outcome = watch(bus.stream('count').next());
    await tick(5000);
    expect(outcome.error).toMatchObject({ code: Timeout, data: { taken: false } });
    expect([teleport.mock.calls, request.mock.calls]).toEqual([[], []]);
  });

  it('is traced as a request, with each chunk and its end', async () => {
    const { bus } = setup();
    bus.handleStream('words', () => ['a', 'b']);
    const records = traced(bus);
    bus.stream('words', 7);
    await tick(10);
    const about = { id: records[0]!['id' as never], event: 'words', payload: 7 };
    expect(records.filter(({ type }) => !type.startsWith('deliver'))).toMatchObject([
      { ...about, type: 'request', stream: true },
      { ...about, type: 'chunk', index: 0, value: 'a' },
      { ...about, type: 'chunk', index: 1, value: 'b' },
      { ...about, type: 'reply', ok: true, value: 2 },
    ]);
  });

  it('refuses bad arguments, and the options that only requests have', () => {
    const { bus } = setup();
    const start = (options: object) => thrownBy(() => bus.stream('a', 1, options));
    expect(start({ idleTimeout: -1 })).toEqual(typeError('idleTimeout'));
    expect(start({ signal: 1 })).toEqual(typeError('signal'));
    expect(start({ timeout: 100 })).toEqual(typeError('use idleTimeout'));
    expect(start({ retryCount: 1 })).toEqual(typeError('never tried again'));
    expect(thrownBy(() => bus.stream('a:*'))).toEqual(typeError('a:*'));
    expect(thrownBy(() => bus.handleStream('a:*', () => []))).toEqual(typeError('a:*'));
    expect(thrownBy(() => bus.handleStream('a', 1 as never))).toEqual(typeError());
    const retrying = { attempts: 2 } as object;
    expect(thrownBy(() => bus.handleStream('a', () => [], retrying))).toEqual(
      typeError('attempts'),
    );
  });
});

it('runs a producer in the async context of its reader, up to its finally', async () => {
  const { bus } = setup();
  const storage = new AsyncLocalStorage<string>();
  const closedIn: unknown[] = [];
  bus.handleStream('who', async function* () {
    try {
      for (;;) yield storage.getStore();
    } finally {
      closedIn.push(storage.getStore());
    }
  });
  const streams = ['Ada', 'Bob'].map((user) => storage.run(user, () => bus.stream('who')));
  const seen = [];
  for (const stream of streams) {
    const users = new Set();
    for (let count = 0; count < 300; count++) users.add((await stream.next()).value);
    await stream.return!();
    seen.push([...users]);
  }
  expect(seen).toEqual([['Ada'], ['Bob']]);
  await expect.poll(() => closedIn).toEqual(['Ada', 'Bob']);
});

describe('a ReadableStream from a handler', () => {
  useFakeClock();

  it('is cancelled when the reader leaves, though it waits for its next chunk', async () => {
    const { bus, errors } = setup();
    const cancel = vi.fn();
    bus.handleStream('feed', () => new ReadableStream({ start: (to) => to.enqueue(1), cancel }));
    const stream = bus.stream('feed');
    await tick(10);
    await stream.return!();
    await tick(10);
    expect([cancel.mock.calls.length, errors]).toEqual([1, []]);
  });

  it('is read in a browser in which it is not iterable, and fails the loop alone', async () => {
    const { bus, errors } = setup();
    const error = new Error('Broken');
    const source = new ReadableStream({
      start: (to) => to.enqueue(1),
      pull: (to) => to.error(error),
    });
    bus.handleStream('feed', () => Object.assign(source, { [Symbol.asyncIterator]: undefined }));
    const outcome = watch(readAll(bus.stream('feed')));
    await tick(10);
    expect(outcome).toEqual(resolved({ chunks: [1], error }));
    expect(errors).toEqual([]);
  });
});
