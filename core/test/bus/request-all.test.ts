import { AsyncLocalStorage } from 'node:async_hooks';
import { circuitBreaker, NexusErrorCode as Code } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import { answered, failed } from '../support/settled';
import {
  delay,
  hear,
  LANES,
  nexusError,
  pending,
  rejected,
  resolved,
  setup,
  tick,
  traced,
  useFakeClock,
  watch,
} from './harness';

useFakeClock();

const never = () => new Promise(() => {});
const timedOut = failed(nexusError(Code.Timeout, 'poll'));
const boom = new Error('boom');
const explode = () => {
  throw boom;
};

/** Asks everyone, lets `ms` pass, and tells where the promise stands. */
async function ask(bus, options?, ms = 10) {
  const outcome = watch(bus.requestAll('poll', 'hello', options));
  await tick(ms);
  return outcome;
}

describe('requestAll', () => {
  it.each(LANES)(
    'lists the answers in the order of registration, in the %s lane',
    async (priority) => {
      const { bus, errors } = setup();
      bus.handle('poll', (word) => delay(30).then(() => `${word} slowly`));
      bus.handle('poll', explode);
      bus.handle('poll', () => undefined);
      expect(await ask(bus, { priority }, 3000)).toEqual(
        resolved([answered('hello slowly'), failed(boom), answered(undefined)]),
      );
      expect(errors).toEqual([]);
      expect(vi.getTimerCount()).toBe(0);
    },
  );

  it('resolves with an empty list if there is no handler, and asks no late one', async () => {
    const { bus } = setup();
    const late = vi.fn();
    const outcome = watch(bus.requestAll('poll'));
    bus.handle('poll', late);
    await tick(10);
    expect(outcome).toEqual(resolved([]));
    expect(late).not.toHaveBeenCalled();
  });

  it('asks neither listeners nor the handlers of streams', async () => {
    const { bus } = setup();
    const heard = [hear(bus, 'poll'), hear(bus, '**')];
    const produce = vi.fn();
    bus.handleStream('poll', produce);
    bus.handle('poll', () => 1);
    expect(await ask(bus)).toEqual(resolved([answered(1)]));
    expect(heard).toEqual([[], []]);
    expect(produce).not.toHaveBeenCalled();
  });

  it('asks a function that was registered twice, twice', async () => {
    const { bus } = setup();
    const handler = () => 1;
    bus.handle('poll', handler);
    bus.handle('poll', handler);
    expect(await ask(bus)).toEqual(resolved([answered(1), answered(1)]));
  });

  it.each([300, { timeout: 300 }, undefined])(
    'times out only the silent, given %o',
    async (options) => {
      const { bus } = setup({ requestTimeout: options ? 5000 : 300 });
      const signals = [];
      bus.handle('poll', (_, { signal }) => (signals.push(signal), never()));
      bus.handle('poll', (_, { signal }) => (signals.push(signal), 2));
      const outcome = await ask(bus, options, 299);
      expect(outcome).toEqual(pending);
      await tick(1);
      expect(outcome).toEqual(resolved([timedOut, answered(2)]));
      expect(signals.map(({ aborted }) => aborted)).toEqual([true, false]);
    },
  );

  it('counts a handler that throws undefined', async () => {
    const { bus } = setup();
    bus.handle('poll', () => Promise.reject());
    expect(await ask(bus)).toEqual(resolved([failed(undefined)]));
  });

  it("gives each handler the metadata, and its caller's async context", async () => {
    const { bus } = setup();
    const storage = new AsyncLocalStorage();
    bus.handle('poll', (_, { metadata, remote }) => [storage.getStore(), metadata, remote]);
    const outcomes = ['a', 'b'].map((user) =>
      storage.run(user, () => watch(bus.requestAll('poll', 0, { metadata: { user } }))),
    );
    await tick(10);
    expect(outcomes).toEqual(
      ['a', 'b'].map((user) => resolved([answered([user, { user }, false])])),
    );
  });

  it.each([
    ['a pattern', ['poll:*'], /poll:\*/],
    ['a bad timeout', ['poll', 0, { timeout: -1 }], /timeout/],
    ['a bad lane', ['poll', 0, { priority: 'soon' }], /priority/],
    ['options that are none', ['poll', 0, 'soon'], /options/],
    ['a key', ['poll', 0, { idempotencyKey: 'k' }], /idempotencyKey.*asks once/],
    ['retries', ['poll', 0, { retryCount: 1 }], /retryCount.*asks once/],
  ])('throws at once for %s', (_, args, message) => {
    const { bus } = setup();
    expect(() => bus.requestAll(...(args as [string]))).toThrow(message);
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('a handler that goes', () => {
  it('is left out if its turn has not come', async () => {
    const { bus } = setup();
    bus.handle('poll', () => (second.unsubscribe(), 1));
    const second = bus.handle('poll', () => 2);
    bus.handle('poll', () => 3);
    expect(await ask(bus)).toEqual(resolved([answered(1), answered(3)]));
  });

  it('still answers if it is at work', async () => {
    const { bus } = setup();
    const stop = bus.handle('poll', () => (stop.unsubscribe(), delay(5).then(() => 1)));
    expect(await ask(bus)).toEqual(resolved([answered(1)]));
  });

  it('fails with its last error if it waits for another try', async () => {
    const { bus } = setup();
    const stop = bus.handle('poll', explode, { attempts: 3, backoff: 100 });
    const outcome = await ask(bus);
    stop.unsubscribe();
    await tick(10);
    expect(outcome).toEqual(resolved([failed(boom)]));
  });
});

describe('giving up', () => {
  it('rejects on an abort, and aborts the handlers that are at work', async () => {
    const { bus } = setup();
    const controller = new AbortController();
    let signal;
    bus.handle('poll', () => 1);
    bus.handle('poll', (_, context) => ((signal = context.signal), never()));
    const outcome = await ask(bus, { signal: controller.signal });
    controller.abort(boom);
    await tick();
    expect(outcome).toEqual(rejected(boom));
    expect(signal.reason).toBe(boom);
    expect(vi.getTimerCount()).toBe(0);
  });

  it.each(['critical', 'normal'])(
    'asks no more after an abort, in the %s lane',
    async (priority) => {
      const { bus } = setup();
      const controller = new AbortController();
      const first = vi.fn(() => controller.abort(boom));
      const second = vi.fn();
      bus.handle('poll', first);
      bus.handle('poll', second);
      expect(await ask(bus, { signal: controller.signal, priority })).toEqual(rejected(boom));
      expect(await ask(bus, { signal: controller.signal, priority })).toEqual(rejected(boom));
      expect([first.mock.calls.length, second.mock.calls.length]).toEqual([1, 0]);
    },
  );

  it('rejects when the bus is destroyed, and afterwards', async () => {
    const { bus } = setup();
    bus.handle('poll', never);
    const outcome = await ask(bus);
    bus.destroy();
    expect(await ask(bus)).toEqual(rejected(nexusError(Code.Destroyed, 'poll')));
    expect(outcome).toEqual(rejected(nexusError(Code.Destroyed, 'poll')));
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('with other features', () => {
  it('retries each handler by its own options, and takes a fallback', async () => {
    const { bus } = setup();
    const steady = vi.fn(() => 'steady');
    bus.handle('poll', vi.fn(() => 'second try').mockImplementationOnce(explode), {
      attempts: 2,
      backoff: 50,
    });
    bus.handle('poll', steady);
    bus.handle('poll', explode, { fallback: () => 'fallback' });
    expect(await ask(bus, {}, 100)).toEqual(
      resolved(['second try', 'steady', 'fallback'].map(answered)),
    );
    expect(steady).toHaveBeenCalledOnce();
  });

  it('opens the breaker of the handler that hangs, and of no other', async () => {
    const { bus } = setup();
    bus.handle('poll', never, { breaker: circuitBreaker({ threshold: 1 }) });
    bus.handle('poll', () => 2, { breaker: circuitBreaker({ threshold: 1 }) });
    expect(await ask(bus, 5)).toEqual(resolved([timedOut, answered(2)]));
    expect(await ask(bus)).toEqual(resolved([failed(nexusError(Code.CircuitOpen)), answered(2)]));
  });

  it('lets chaos drop each question by itself', async () => {
    const { bus } = setup({ chaos: { dropRate: 0.5, maxDelay: 20, seed: 1, quiet: true } });
    vi.spyOn(console, 'warn').mockImplementation(() => {});
    for (let count = 0; count < 20; count++) bus.handle('poll', () => count);
    const answers = (await ask(bus, 100, 100)).value as PromiseSettledResult<number>[];
    const lost = answers.filter(({ status }) => status === 'rejected');
    expect(answers).toEqual(
      answers.map((each, at) => (lost.includes(each) ? timedOut : answered(at))),
    );
    expect(lost.length).toBe(bus.chaosStats.dropped);
    expect(lost.length).toSatisfy((count) => count > 0 && count < 20);
  });

  it('keeps its place among events, and resolves after those of its handlers', async () => {
    const { bus } = setup();
    const log = hear(bus, 'note');
    bus.handle('poll', () => (log.push('asked'), bus.emit('note', 'progress')));
    bus.emit('note', 'before');
    void bus.requestAll('poll').then(() => log.push('done'));
    bus.emit('note', 'after');
    await tick(10);
    expect(log).toEqual(['before', 'asked', 'after', 'progress', 'done']);
  });

  it('runs a handler in its own lane', async () => {
    const { bus } = setup();
    const log = [];
    bus.handle('poll', () => log.push('normal'));
    bus.handle('poll', () => log.push('critical'), { priority: 'critical' });
    const outcome = watch(bus.requestAll('poll'));
    expect(log).toEqual(['critical']);
    await tick(10);
    expect(outcome).toEqual(resolved([answered(2), answered(1)]));
  });

  it('fails only the questions that a full lane has no room for', async () => {
    const { bus } = setup({ limits: { queue: 1 } });
    bus.handle('poll', () => 1);
    bus.handle('poll', () => 2);
    expect(await ask(bus)).toEqual(resolved([answered(1), failed(nexusError(Code.LimitExceeded))]));
  });

  it('ends critical handlers that ask everyone again at the depth limit', async () => {
    const { bus } = setup({ defaultPriority: 'critical', limits: { depth: 20 } });
    const again = vi.fn(() => bus.requestAll('poll'));
    bus.handle('poll', again);
    bus.handle('poll', again);
    expect((await ask(bus)).state).toBe('resolved');
    // Each of the two starts one cascade.
    expect(again).toHaveBeenCalledTimes(2 * 20);
  });

  it('traces one request for each handler', async () => {
    const { bus } = setup();
    bus.handle('poll', () => delay(1).then(() => 1));
    bus.handle('poll', () => delay(2).then(explode));
    const records = traced(bus) as any[];
    await ask(bus);
    const ids = [...new Set(records.map(({ id }) => id))];
    const steps = ['request', 'deliver', 'delivered'].map((type) => ({ type, event: 'poll' }));
    expect(ids.map((id) => records.filter((record) => record.id === id))).toMatchObject([
      [...steps, { type: 'reply', ok: true, value: 1 }],
      [...steps, { type: 'reply', ok: false, value: boom }],
    ]);
  });

  it('takes one answer from each peer that takes the request, after its own', async () => {
    const { bus } = setup();
    bus.connect({ request: () => Promise.resolve('peer') });
    bus.connect({ request: () => undefined });
    bus.connect({ request: explode });
    bus.connect({ request: never });
    bus.handle('poll', () => 'local');
    expect(await ask(bus, 10)).toEqual(
      resolved([answered('local'), answered('peer'), failed(boom), timedOut]),
    );
  });

  it('does not teleport', async () => {
    const teleport = vi.fn();
    expect(await ask(setup({ teleport }).bus)).toEqual(resolved([]));
    expect(teleport).not.toHaveBeenCalled();
  });
});
