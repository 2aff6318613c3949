import { debounce, distinct, filter, logger, map, throttle, type Operator } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  delay,
  setupSync,
  silence,
  throwing,
  thrownBy,
  tick,
  typeError,
  useFakeClock,
} from './harness';

useFakeClock();

const error = new Error('boom');

/** Emits each time as a payload at that time, and returns `[payload, time of arrival]` pairs. */
async function timeline(operator: Operator<number>, times: number[]) {
  const { bus } = setupSync();
  const start = Date.now();
  const arrivals: number[][] = [];
  bus.pipe('a', operator, (n) => arrivals.push([n, Date.now() - start]));
  for (const time of times) setTimeout(() => bus.emit('a', time), time);
  await vi.runAllTimersAsync();
  return arrivals;
}

describe('a pipe', () => {
  it('runs its operators in order, and tells them and a pattern listener the name', () => {
    const { bus } = setupSync();
    const [exact, pattern] = [vi.fn(), vi.fn()];
    const odd = filter((n: number) => n % 2);
    bus.pipe(
      'a:*',
      odd,
      map((n, event) => `${event}=${n}`),
      pattern,
    );
    bus.pipe('a:b', odd, exact);
    for (const n of [1, 2]) bus.emit('a:b', n);
    expect([exact.mock.calls, pattern.mock.calls]).toEqual([[[1]], [['a:b=1', 'a:b']]]);
  });

  it('lets an operator call next never, often or later, under the name of its own event', async () => {
    const { bus } = setupSync();
    const listener = vi.fn();
    const repeat: Operator<number> = (times, next) => {
      for (let n = 0; n < times; n++) setTimeout(() => next(n), 10);
    };
    bus.pipe('*', repeat, listener);
    bus.emit('twice', 2);
    bus.emit('never', 0);
    await tick(10);
    expect(listener.mock.calls).toEqual([
      [0, 'twice'],
      [1, 'twice'],
    ]);
  });

  it('takes the options of on', async () => {
    const { bus } = setupSync({ replayMemory: 1 });
    const listener = vi.fn();
    bus.emit('a', 1);
    bus.pipe(
      'a',
      map((n: number) => -n),
      listener,
      { replay: true, priority: 'high' },
    );
    expect(listener).not.toHaveBeenCalled();
    await tick();
    expect(listener.mock.calls).toEqual([[-1]]);
  });

  it('retries its listener with what the operators made', async () => {
    const { bus } = setupSync();
    const [listener, fallback] = [vi.fn(throwing(error)), vi.fn()];
    bus.pipe(
      'a',
      distinct<number>(),
      debounce(10),
      map((n) => -n),
      listener,
      { attempts: 2, fallback },
    );
    bus.emit('a', 1);
    await tick(1010);
    expect(listener.mock.calls).toEqual([[-1], [-1]]);
    expect(fallback).toHaveBeenCalledOnce();
  });

  it.each(['unsubscribe', 'signal', 'destroy'])(
    'lets nothing arrive and no timer stay after %s',
    async (how) => {
      const { bus } = setupSync();
      const [listener, controller] = [vi.fn(), new AbortController()];
      const options = { signal: controller.signal };
      let late!: { next(data: unknown): void; signal: AbortSignal };
      const ends = [
        bus.pipe('a', debounce(10), listener, options),
        bus.pipe(
          'a',
          throttle(10, { trailing: true }),
          filter((n) => n === 2),
          listener,
          options,
        ),
        bus.pipe(
          'a',
          (_, next, { signal }) => void (late = { next, signal }),
          debounce(10),
          listener,
          options,
        ),
      ];
      for (const n of [1, 2]) bus.emit('a', n);
      expect(late.signal.aborted).toBe(false);
      if (how === 'unsubscribe') ends.forEach((end) => end());
      else if (how === 'signal') controller.abort();
      else bus.destroy();
      late.next(3);
      expect([late.signal.aborted, vi.getTimerCount(), bus.listenerCount()]).toEqual([true, 0, 0]);
      await tick(100);
      expect(listener).not.toHaveBeenCalled();
    },
  );

  it.each([
    ['an operator that throws', [throwing(error), () => {}]],
    ['an operator that rejects', [() => delay(1).then(throwing(error)), () => {}]],
    ['an operator after a timer', [debounce(1), map(throwing(error)), () => {}]],
    ['a listener after a timer', [debounce(1), throwing(error)]],
    ['a listener that rejects after a timer', [debounce(1), () => Promise.reject(error)]],
  ])('reports %s once, and goes on', async (_, steps) => {
    const { bus, reports } = setupSync();
    bus.pipe('a', ...(steps as [Operator<unknown>, () => void]));
    for (const n of [1, 2]) {
      bus.emit('a', n);
      await tick(10);
    }
    expect(reports).toEqual([1, 2].map((payload) => ({ error, event: 'a', payload })));
  });

  it('does not report an operator that stops for its signal, but any other failure', async () => {
    const { bus, reports } = setupSync();
    const abortError = new DOMException('Stopped', 'AbortError');
    const failAtEnd =
      (errorOf: (signal: AbortSignal) => unknown): Operator<unknown> =>
      (_data, _next, { signal }) =>
        new Promise((_, reject) => signal.addEventListener('abort', () => reject(errorOf(signal))));
    const operators = [
      failAtEnd((signal) => signal.reason),
      failAtEnd(() => abortError),
      failAtEnd(() => error),
      throwing(abortError),
    ];
    const ends = operators.map((operator) => bus.pipe('a', operator, () => {}));
    bus.emit('a', 1);
    ends.forEach((end) => end());
    await tick(1);
    expect(reports.map((report) => report.error)).toEqual([abortError, error]);
  });

  it('refuses a step that is no function, and a missing listener', () => {
    const { bus } = setupSync();
    expect(thrownBy(() => bus.pipe('a', 7 as never, () => {}))).toEqual(typeError());
    expect(thrownBy(() => bus.pipe('a', undefined as never))).toEqual(typeError());
    expect(bus.listenerCount()).toBe(0);
  });

  it.each([
    ['debounce', debounce(10)],
    ['throttle', throttle(10)],
    ['distinct', distinct()],
  ])('shares no state through one %s, with another pipe or another step', async (_, shared) => {
    const { bus } = setupSync();
    const listener = vi.fn();
    bus.pipe('a', shared, listener);
    bus.pipe('a', shared, shared, listener);
    bus.emit('a', 1);
    await tick(20);
    expect(listener.mock.calls).toEqual([[1], [1]]);
  });

  it('takes history through its operators, like what follows', () => {
    const { bus } = setupSync({ replayMemory: 1 });
    const listener = vi.fn();
    bus.emit('a', 1);
    bus.pipe(
      'a',
      map((n: number) => n * 10),
      listener,
      { replay: true },
    );
    bus.emit('a', 2);
    expect(listener.mock.calls).toEqual([[10], [20]]);
  });
});

describe('operators', () => {
  it('debounce passes the last payload after a pause', async () => {
    expect(await timeline(debounce(10), [0, 5, 14, 40])).toEqual([
      [14, 24],
      [40, 50],
    ]);
  });

  it('throttle passes the first payload of each period', async () => {
    expect(await timeline(throttle(10), [0, 5, 9, 11, 15])).toEqual([
      [0, 0],
      [11, 11],
    ]);
  });

  it('throttle with trailing also passes the last one, which starts a new period', async () => {
    const arrivals = await timeline(throttle(10, { trailing: true }), [0, 5, 9, 11, 50]);
    expect(arrivals).toEqual([
      [0, 0],
      [9, 10],
      [11, 20],
      [50, 50],
    ]);
  });

  it('distinct leaves out a repeat', () => {
    const { bus } = setupSync();
    const listener = vi.fn();
    bus.pipe('a', distinct(), listener);
    for (const payload of [undefined, undefined, NaN, NaN, 1, NaN]) bus.emit('a', payload);
    expect(listener.mock.calls).toEqual([[undefined], [NaN], [1], [NaN]]);
  });

  it('distinct compares with the last payload that it passed', async () => {
    const near = distinct<number>((previous, next) => next - previous < 10);
    expect(await timeline(near, [0, 6, 12])).toEqual([
      [0, 0],
      [12, 12],
    ]);
  });

  it('logger logs the label, the name and the payload, and passes it on', async () => {
    const log = silence('log');
    expect(await timeline(logger('search'), [5])).toEqual([[5, 5]]);
    expect(log.mock.calls).toEqual([['%s', '[search] a', 5]]);
  });
});
