import { circuitBreaker, exponential, NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  delay,
  hear,
  nexusError,
  pending,
  rejected,
  resolved,
  setupSync,
  throwing,
  tick,
  typeError,
  useFakeClock,
  watch,
} from './harness';

useFakeClock();

const error = new Error('boom');
const fail = throwing(error);
const circuitOpen = nexusError(NexusErrorCode.CircuitOpen, 'pay');

describe('retries', () => {
  it('are off by default', async () => {
    const { bus } = setupSync();
    const listener = vi.fn(fail);
    bus.on('a', listener, { backoff: 0 });
    bus.emit('a');
    await tick(10_000);
    expect(listener).toHaveBeenCalledOnce();
  });

  it('make one try with attempts: 0, and then fail as usual', async () => {
    const { bus, errors } = setupSync();
    const [responder, fallback] = [vi.fn(fail), vi.fn()];
    bus.on('heard', responder, { attempts: 0 });
    bus.handle('handled', responder, { attempts: 0, fallback });
    bus.emit('heard', 1);
    const outcome = watch(bus.request('handled', 2));
    await tick(10_000);
    expect(responder.mock.calls.map((call: unknown[]) => call[0])).toEqual([1, 2]);
    expect([errors, fallback.mock.calls, outcome]).toEqual([
      [error],
      [[error, 2]],
      rejected(error),
    ]);
  });

  describe.each(['on', 'once'] as const)('under %s', (method) => {
    it.each([
      ['throws', fail],
      ['rejects', () => Promise.reject(error)],
    ])(
      'try a listener that %s three times, a second apart, and report it once',
      async (_, body) => {
        const { bus, errors } = setupSync();
        const start = Date.now();
        const calls: unknown[] = [];
        bus[method]('a:*', (...args) => (calls.push([Date.now() - start, ...args]), body()), {
          attempts: 3,
        });
        bus.emit('a:b', 7);
        expect(bus.listenerCount()).toBe(method === 'on' ? 1 : 0);
        await tick(10_000);
        expect(calls).toEqual([0, 1000, 2000].map((ms) => [ms, 7, 'a:b']));
        expect(errors).toEqual([error]);
      },
    );

    it.each(['unsubscribe', 'signal'])('stop when the subscription ends by %s', async (how) => {
      const { bus } = setupSync();
      const [listener, controller] = [vi.fn(fail), new AbortController()];
      const end = bus[method]('a', listener, { attempts: 3, signal: controller.signal });
      bus.emit('a');
      await tick(500);
      if (how === 'signal') controller.abort();
      else end();
      expect(vi.getTimerCount()).toBe(0);
      await tick(10_000);
      expect(listener).toHaveBeenCalledOnce();
    });
  });

  it.each(['listener', 'retryIf', 'onRetry', 'backoff'])(
    'stop when the %s unsubscribes',
    async (who) => {
      const { bus } = setupSync();
      const hook =
        <Result>(name: string, result: Result) =>
        () => (name === who && end(), result);
      const listener = vi.fn(() => (hook('listener', 0)(), fail()));
      const end: () => void = bus.on('a', listener, {
        attempts: 3,
        retryIf: hook('retryIf', true),
        onRetry: hook('onRetry', undefined),
        backoff: hook('backoff', 0),
      });
      bus.emit('a');
      await tick(10);
      expect(listener).toHaveBeenCalledOnce();
    },
  );

  it('stop at the first success', async () => {
    const { bus, errors } = setupSync();
    const [handler, fallback] = [vi.fn(() => 'ok').mockImplementationOnce(fail), vi.fn()];
    bus.handle('a', handler, { attempts: 5, fallback });
    const outcome = watch(bus.request('a'));
    await tick(4000);
    expect([outcome, errors]).toEqual([resolved('ok'), []]);
    expect(handler).toHaveBeenCalledTimes(2);
    expect(fallback).not.toHaveBeenCalled();
  });

  it('call the hooks with the attempt counted from 1, and the fallback last', async () => {
    const { bus, errors } = setupSync();
    let tries = 0;
    const hooks = {
      retryIf: vi.fn(() => true),
      backoff: vi.fn((attempt: number) => attempt * 10),
      onRetry: vi.fn(),
      fallback: vi.fn(),
    };
    bus.on('a', () => Promise.reject(`e${++tries}`), { attempts: 3, ...hooks });
    bus.emit('a', 7);
    await tick(9);
    expect(hooks.onRetry).toHaveBeenCalledOnce();
    await tick(20);
    expect(hooks.fallback).not.toHaveBeenCalled();
    await tick(1);
    expect(hooks.retryIf.mock.calls).toEqual([
      ['e1', 1],
      ['e2', 2],
    ]);
    expect(hooks.backoff.mock.calls).toEqual([
      [1, 'e1'],
      [2, 'e2'],
    ]);
    expect(hooks.onRetry.mock.calls).toEqual([
      ['e1', 1, 7],
      ['e2', 2, 7],
    ]);
    expect(hooks.fallback.mock.calls).toEqual([['e3', 7]]);
    expect(errors).toEqual([]);
  });

  it('go straight to the fallback when retryIf says no', () => {
    const { bus } = setupSync();
    const [fallback, onRetry] = [vi.fn(), vi.fn()];
    bus.on('a', fail, { attempts: 3, retryIf: () => false, fallback, onRetry });
    bus.emit('a', 7);
    expect(fallback.mock.calls).toEqual([[error, 7]]);
    expect(onRetry).not.toHaveBeenCalled();
  });

  it('come at once with a backoff of 0', () => {
    const { bus } = setupSync();
    const listener = vi.fn(fail);
    bus.on('a', listener, { attempts: 3, backoff: 0 });
    bus.emit('a');
    expect(listener).toHaveBeenCalledTimes(3);
  });

  it('let timers run when they have no end and no backoff', async () => {
    const { bus, errors } = setupSync();
    let tries = 0;
    const end = bus.on('a', () => ++tries < 1e6 && fail(), { attempts: Infinity, backoff: 0 });
    setTimeout(end, 5);
    bus.emit('a');
    await tick(10);
    expect(tries).toBeGreaterThan(100);
    expect(tries).toBeLessThan(1e6);
    expect([errors, bus.listenerCount(), vi.getTimerCount()]).toEqual([[], 0, 0]);
  });

  it('wait out a backoff that would overflow a timer', async () => {
    const { bus } = setupSync();
    const listener = vi.fn(fail);
    bus.on('a', listener, { attempts: 2, backoff: 2 ** 31 });
    bus.emit('a');
    await tick(2 ** 31 - 1);
    expect(listener).toHaveBeenCalledOnce();
    await tick(1);
    expect(listener).toHaveBeenCalledTimes(2);
  });

  it('hold up no other listener or event', async () => {
    const { bus } = setupSync();
    const listener = vi.fn().mockImplementationOnce(fail);
    bus.on('a', listener, { attempts: 2 });
    const other = hear(bus, 'a');
    bus.emit('a', 1);
    bus.emit('a', 2);
    expect(other).toEqual([1, 2]);
    await tick(1000);
    expect(listener.mock.calls).toEqual([[1], [2], [1]]);
  });

  describe.each(['fallback', 'onRetry', 'retryIf', 'backoff'])('with a failing %s', (hook) => {
    const second = new Error('second');
    const ways = [
      throwing(second),
      ...(/fallback|onRetry/.test(hook) ? [() => Promise.reject(second)] : []),
    ];

    it.each(ways)('report it once and end (%#)', async (way) => {
      const { bus, errors } = setupSync();
      bus.on('a', fail, { attempts: 2, backoff: 10, [hook]: way });
      bus.emit('a');
      await tick(100);
      expect(errors).toEqual(hook === 'fallback' ? [second] : [second, error]);
      expect(vi.getTimerCount()).toBe(0);
    });

    it.each(ways)("still reject a request with the handler's error (%#)", async (way) => {
      const { bus } = setupSync();
      bus.handle('a', fail, { attempts: 2, backoff: 10, [hook]: way });
      const outcome = watch(bus.request('a'));
      await tick(100);
      expect(outcome).toEqual(rejected(error));
    });
  });

  it.each([NaN, -1, undefined])('report a backoff function that gives %o', async (ms) => {
    const { bus, errors } = setupSync();
    bus.on('a', fail, { attempts: 2, backoff: () => ms as number });
    bus.emit('a');
    await tick(10_000);
    expect(errors).toEqual([typeError('backoff'), error]);
  });

  it('do not report the failure whose wait was cut short', async () => {
    const { bus, errors } = setupSync();
    const end = bus.on('a', fail, { attempts: 2 });
    bus.emit('a');
    end();
    await tick(1000);
    expect(errors).toEqual([]);
  });

  it('report only the mistake of a fallback that throws', () => {
    const { bus, errors } = setupSync();
    const mistake = new Error('mistake');
    bus.on('a', fail, { fallback: throwing(mistake) });
    bus.emit('a');
    expect(errors).toEqual([mistake]);
  });
});

describe.each(['handle', 'on'] as const)('a request that waits for a retry under %s', (method) => {
  function start() {
    const { bus } = setupSync();
    const [responder, controller] = [vi.fn(fail), new AbortController()];
    const end = (bus[method] as typeof bus.on)('a', responder, { attempts: 3, backoff: 10_000 });
    const outcome = watch(bus.request('a', 1, { signal: controller.signal, timeout: 5000 }));
    async function expectEnd(expected: unknown) {
      await tick();
      expect(outcome).toEqual(expected);
      expect(vi.getTimerCount()).toBe(0);
      expect(responder).toHaveBeenCalledOnce();
    }
    return { controller, end, expectEnd };
  }

  it('rejects at once on an abort, and leaves no timer', async () => {
    const { controller, expectEnd } = start();
    await tick(100);
    controller.abort('left');
    await expectEnd(rejected('left'));
  });

  it('is not tried again after its deadline', async () => {
    const { expectEnd } = start();
    await tick(5000);
    await expectEnd(rejected(nexusError(NexusErrorCode.Timeout)));
  });

  it('rejects with the last error when its responder leaves', async () => {
    const { end, expectEnd } = start();
    await tick(100);
    end();
    await expectEnd(rejected(error));
  });
});

describe('exponential', () => {
  const waits = (backoff: (attempt: number) => number) => [1, 2, 3, 6, 5000].map(backoff);

  it('doubles from a second up to thirty', () => {
    expect(waits(exponential({ jitter: false }))).toEqual([1000, 2000, 4000, 30_000, 30_000]);
  });

  it('follows its options', () => {
    expect(waits(exponential({ initial: 10, factor: 3, max: 100, jitter: false }))).toEqual([
      10, 30, 90, 100, 100,
    ]);
    expect(waits(exponential({ initial: 0 }))).toEqual([0, 0, 0, 0, 0]);
  });

  it('spreads its waits by default, and never past the maximum', () => {
    const samples = Array.from({ length: 200 }, () => exponential()(10));
    expect(new Set(samples).size).toBeGreaterThan(100);
    expect(samples.filter((ms) => !(ms >= 15_000 && ms <= 30_000))).toEqual([]);
  });
});

describe('a circuit breaker', () => {
  function start(
    options: Parameters<typeof circuitBreaker>[0] = { threshold: 2, resetAfter: 100 },
  ) {
    const { bus, errors } = setupSync();
    const states: string[] = [];
    const breaker = circuitBreaker({ onStateChange: (state) => states.push(state), ...options });
    const handler = vi.fn((work: () => unknown) => work());
    bus.handle('pay', handler, { breaker });
    const pay = (work: () => unknown, options?: Parameters<typeof bus.request>[2]) =>
      watch(bus.request('pay', work, options));
    return { bus, errors, breaker, handler, states, pay };
  }
  const succeed = () => 'ok';
  const hang = () => new Promise(() => {});

  it('opens after five failures, for thirty seconds, and sets no timer', async () => {
    const { breaker, pay } = start({});
    for (let i = 0; i < 4; i++) pay(fail);
    expect(breaker.state).toBe('closed');
    pay(fail);
    expect(vi.getTimerCount()).toBe(0);
    await tick(29_999);
    expect(breaker.state).toBe('open');
    await tick(1);
    expect(breaker.state).toBe('half-open');
  });

  it('tells of the end of each rest with `timer`, though nobody tries or looks', async () => {
    const { states, pay } = start({ threshold: 1, resetAfter: 100, timer: true });
    pay(fail);
    await tick(99);
    expect(states).toEqual(['open']);
    await tick(1);
    expect(states).toEqual(['open', 'half-open']);
    pay(fail);
    await tick(100);
    expect(states).toEqual(['open', 'half-open', 'open', 'half-open']);
  });

  it('stays closed when the timer of a rest comes after the trial', async () => {
    const { states, pay } = start({ threshold: 1, resetAfter: 100, timer: true });
    pay(fail);
    vi.setSystemTime(Date.now() + 100);
    pay(succeed);
    await tick(100);
    expect(states).toEqual(['open', 'half-open', 'closed']);
  });

  it('stays open through a rest that would overflow a timer', async () => {
    const { states, pay } = start({ threshold: 1, resetAfter: 2 ** 31, timer: true });
    pay(fail);
    await tick(1000);
    expect(states).toEqual(['open']);
  });

  it('counts only failures in a row', () => {
    const { breaker, pay } = start();
    for (const work of [fail, succeed, fail]) pay(work);
    expect(breaker.state).toBe('closed');
  });

  it('stops five attempts after three calls, and gives the real failure as the cause', async () => {
    const { bus } = setupSync();
    const handler = vi.fn(fail);
    bus.handle('pay', handler, {
      attempts: 5,
      backoff: 10,
      breaker: circuitBreaker({ threshold: 3 }),
    });
    const outcome = watch(bus.request('pay'));
    await tick(100);
    expect(handler).toHaveBeenCalledTimes(3);
    expect(outcome).toEqual(rejected(circuitOpen));
    expect((outcome.error as Error).cause).toBe(error);
  });

  it('keeps every listener that shares it from being called, and tells the fallback or onError', () => {
    const { bus, errors } = setupSync();
    const breaker = circuitBreaker({ threshold: 1 });
    const [listener, fallback] = [vi.fn(), vi.fn()];
    bus.on('other', fail, { breaker });
    bus.on('pay', listener, { breaker, fallback });
    bus.on('pay', listener, { breaker });
    bus.emit('other');
    bus.emit('pay', 7);
    expect(listener).not.toHaveBeenCalled();
    expect(fallback.mock.calls).toEqual([[circuitOpen, 7]]);
    expect(errors).toEqual([error, circuitOpen]);
  });

  it('lets exactly one trial through, and closes when it succeeds', async () => {
    const { states, pay } = start();
    void [pay(fail), pay(fail)];
    await tick(100);
    const outcomes = [pay(() => delay(10).then(succeed)), pay(succeed)];
    await tick();
    expect(outcomes).toEqual([pending, rejected(circuitOpen)]);
    await tick(10);
    pay(fail);
    expect(outcomes[0]).toEqual(resolved('ok'));
    expect(states).toEqual(['open', 'half-open', 'closed']);
  });

  it('opens for a whole period again when the trial fails', async () => {
    const { breaker, states, pay } = start();
    void [pay(fail), pay(fail)];
    await tick(150);
    pay(fail);
    await tick(99);
    expect(states).toEqual(['open', 'half-open', 'open']);
    expect(breaker.state).toBe('open');
  });

  it('does not stay open longer for the calls that it refuses', async () => {
    const { breaker, pay } = start();
    void [pay(fail), pay(fail)];
    await tick(99);
    pay(fail);
    await tick(1);
    expect(breaker.state).toBe('half-open');
  });

  it('is not closed by a slow success from before it opened', async () => {
    const { breaker, pay } = start();
    void [pay(() => delay(10)), pay(fail), pay(fail)];
    await tick(10);
    expect(breaker.state).toBe('open');
  });

  it("takes a caller's abort for no failure", async () => {
    const { breaker, pay } = start({ threshold: 1 });
    const controller = new AbortController();
    pay(() => delay(10).then(fail), { signal: controller.signal });
    controller.abort();
    await tick(10);
    expect(breaker.state).toBe('closed');
  });

  it('allows another trial after one was aborted', async () => {
    const { breaker, pay } = start();
    void [pay(fail), pay(fail)];
    await tick(100);
    const controller = new AbortController();
    pay(hang, { signal: controller.signal });
    controller.abort();
    pay(succeed);
    expect(breaker.state).toBe('closed');
  });

  it('counts a responder that hangs until the deadline as a failure', async () => {
    const { breaker, pay } = start({ threshold: 1 });
    pay(hang, 10);
    await tick(10);
    expect(breaker.state).toBe('open');
  });

  it('is not stuck when the trial of a listener hangs and that listener leaves', async () => {
    const { bus, breaker, pay } = start();
    void [pay(fail), pay(fail)];
    await tick(100);
    const end = bus.on('a', hang, { breaker });
    bus.emit('a');
    end();
    await tick(1000);
    pay(succeed);
    expect(breaker.state).toBe('closed');
  });

  it('reports a failing onStateChange, and opens all the same', () => {
    const second = new Error('second');
    const { breaker, errors, pay } = start({ threshold: 1, onStateChange: throwing(second) });
    pay(fail);
    expect([breaker.state, errors]).toEqual(['open', [second]]);
  });

  it.each([
    [10, 1000],
    [5000, 5000],
  ])('with resetAfter %d gives a hanging trial %d ms', async (resetAfter, ms) => {
    const { bus } = setupSync();
    const listener = vi.fn(() => new Promise(() => {})).mockImplementationOnce(fail);
    bus.on('pay', listener, { breaker: circuitBreaker({ threshold: 1, resetAfter }) });
    const calls = [];
    for (const wait of [0, resetAfter, ms - 1, 1]) {
      await tick(wait);
      bus.emit('pay');
      calls.push(listener.mock.calls.length);
    }
    expect(calls).toEqual([1, 2, 2, 3]);
  });

  it('tells of no change while it stays closed', () => {
    const { bus } = setupSync();
    const onStateChange = vi.fn();
    bus.on('pay', () => {}, { breaker: circuitBreaker({ onStateChange }) });
    bus.emit('pay');
    expect(onStateChange).not.toHaveBeenCalled();
  });

  it('counts once a try that misses the deadline and then fails', async () => {
    const { bus } = setupSync();
    const onStateChange = vi.fn();
    const breaker = circuitBreaker({ threshold: 1, onStateChange });
    bus.handle('pay', () => delay(200).then(fail), { breaker });
    watch(bus.request('pay', 1, 100));
    await tick(200);
    expect(onStateChange.mock.calls).toEqual([['open']]);
  });

  it('does not count the end of a bus as a failure', () => {
    const { bus } = setupSync();
    const breaker = circuitBreaker({ threshold: 1 });
    bus.handle('pay', () => delay(100), { breaker });
    watch(bus.request('pay'));
    bus.destroy();
    expect(breaker.state).toBe('closed');
  });
});
