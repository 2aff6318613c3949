import { runInNewContext } from 'node:vm';
import { circuitBreaker, type Nexus } from 'nexus-bus';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { stubSignalsWithoutReason } from '../support/signals-without-reason';
import { bundleMakeBus, useChildProcess, type Child } from './child-process';
import { filled, pending, resolved, setup, setupSync, tick, useFakeClock, watch } from './harness';
import { setupPair, WAYS } from './two-buses';

const abortError = expect.toSatisfy(
  (error) => error instanceof Error && error.name === 'AbortError',
  'an AbortError',
);

/** Adds a handler that never answers, and returns the list that fills with its signals. */
function hang(bus: Nexus, options?: Parameters<Nexus['handle']>[2]) {
  const signals: AbortSignal[] = [];
  bus.handle('a', (_, { signal }) => new Promise(() => signals.push(signal)), options);
  return signals;
}

describe('where signals have no reason', () => {
  beforeEach(stubSignalsWithoutReason);

  describe.each(['before', 'during'])('an abort %s it gives an AbortError to', (when) => {
    it.each(['request', 'waitFor'])('%s', async (method) => {
      const { bus } = setup();
      const controller = new AbortController();
      const { signal } = controller;
      if (when === 'before') controller.abort();
      const wait =
        method === 'request' ? bus.request('a', 1, { signal }) : bus.waitFor('a', { signal });
      controller.abort();
      await expect(wait).rejects.toEqual(abortError);
    });
  });

  it.each(WAYS)('an abort reaches the handler over %s', async (way) => {
    const { near, far } = setupPair(way);
    const [signals, controller] = [hang(far), new AbortController()];
    const request = near.request('a', 1, { signal: controller.signal, timeout: Infinity });
    const [signal] = await filled(signals, 1);
    controller.abort();
    await expect(request).rejects.toEqual(abortError);
    await vi.waitUntil(() => signal!.aborted, 10_000);
    expect(signal!.reason).toEqual(abortError);
  });

  it('a breaker tells a deadline from an abort', async () => {
    const { bus } = setupSync();
    const [breaker, controller] = [circuitBreaker({ threshold: 1 }), new AbortController()];
    hang(bus, { breaker });
    watch(bus.request('a', 1, { signal: controller.signal }));
    controller.abort();
    expect(breaker.state).toBe('closed');
    await bus.request('a', 1, 1).catch(() => {});
    expect(breaker.state).toBe('open');
  });

  it("the end of a pipe aborts its operator's signal with an AbortError", () => {
    const { bus } = setupSync();
    const operator = vi.fn();
    const end = bus.pipe('a', operator, () => {});
    bus.emit('a');
    end();
    expect(operator.mock.calls[0]![2].signal).toMatchObject({ aborted: true, reason: abortError });
  });
});

it.each([
  ['there is no crypto', undefined],
  ['crypto throws', { getRandomValues: () => expect.unreachable() }],
])('teleported requests have ids of their own where %s', (_, crypto) => {
  vi.stubGlobal('crypto', crypto);
  const ids = new Set();
  for (let n = 0; n < 20; n++) {
    watch(setupSync({ teleport: (_, { id }) => ids.add(id) }).bus.request('a'));
  }
  expect(ids.size).toBe(20);
});

describe('where setImmediate is a microtask', () => {
  const inChild = useChildProcess();

  it.each(['high', 'normal', 'background'] as const)('a %s loop lets timers run', (lane) => {
    const rounds = inChild(async ({ makeBus }, defaultPriority) => {
      Object.assign(globalThis, { setImmediate: queueMicrotask, clearImmediate() {} });
      const bus = makeBus({ defaultPriority });
      let rounds = 0;
      bus.on('a', () => bus.emit('a', rounds++));
      bus.emit('a');
      while (rounds < 10) await new Promise((resolve) => setTimeout(resolve));
      return rounds;
    }, lane);
    expect(rounds).toBeGreaterThanOrEqual(10);
  });
});

describe('running all timers returns', () => {
  useFakeClock();

  it('with a request whose timeout is Infinity, which can still be answered', async () => {
    const { bus } = setup();
    const outcome = watch(bus.request('a', 1, Infinity));
    vi.runAllTimers();
    await tick();
    expect(outcome).toEqual(pending);
    bus.handle('a', () => 'answer');
    await tick();
    expect(outcome).toEqual(resolved('answer'));
  });

  it.each(['direct teleport', 'connect'] as const)('with such a request over %s', async (way) => {
    const { near, far } = setupPair(way, { requestTimeout: Infinity });
    const signals = hang(far);
    const outcome = watch(near.request('a'));
    await vi.runAllTimersAsync();
    expect([outcome, signals.map(({ aborted }) => aborted)]).toEqual([pending, [false]]);
  });
});

describe('a bus needs no globals but timers and AbortController', () => {
  /** Runs in a realm of its own, and so uses nothing of this file. */
  async function useEveryLane({ makeBus }: Child) {
    const errors: unknown[] = [];
    const onError = (error: unknown) => errors.push(String(error));
    const near: Nexus = makeBus({ onError, teleport: (...sent) => far.feed(...sent) });
    const far: Nexus = makeBus({ onError, teleport: (...sent) => near.feed(...sent) });
    far.handle('echo', (lane, { signal }) => (signal.aborted ? 'aborted' : lane));
    const answers = [];
    for (const priority of ['critical', 'high', 'normal', 'background'] as const) {
      answers.push(await near.request('echo', priority, { priority }));
    }
    return JSON.stringify([...answers, ...errors]);
  }

  async function runWith(globals: object) {
    const script = `${await bundleMakeBus()}; (${useEveryLane})({ makeBus })`;
    return new Promise((resolve, reject) => {
      // What a timer throws then fails this test, and not the whole run.
      const setGuardedTimeout = (fn: () => void, ms?: number) =>
        setTimeout(() => Promise.resolve().then(fn).catch(reject), ms);
      const realm = { setTimeout: setGuardedTimeout, clearTimeout, AbortController, ...globals };
      runInNewContext(script, realm).then(resolve, reject);
    });
  }
  const ANSWERS = JSON.stringify(['critical', 'high', 'normal', 'background']);

  it('beside performance', async () => {
    expect(await runWith({ performance })).toBe(ANSWERS);
  });

  it('not even performance', async () => {
    expect(await runWith({})).toBe(ANSWERS);
  });
});
