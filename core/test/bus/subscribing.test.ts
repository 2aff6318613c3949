import type { Nexus } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  abortListeners,
  hear,
  LANES,
  setup,
  setupSync,
  silence,
  throwing,
  thrownBy,
  tick,
  typeError,
  useFakeClock,
} from './harness';

useFakeClock();

describe('a subscription', () => {
  it.each([
    ['a call', (end: ReturnType<Nexus['on']>) => end()],
    ['unsubscribe()', (end: ReturnType<Nexus['on']>) => end.unsubscribe()],
    ['Symbol.dispose', (end: ReturnType<Nexus['on']>) => end[Symbol.dispose]()],
  ])('ends by %s, and a second time does nothing', (_, end) => {
    const { bus } = setupSync();
    const listener = vi.fn();
    const subscription = bus.on('a', listener);
    const other = hear(bus, 'a');
    end(subscription);
    end(subscription);
    bus.emit('a', 1);
    expect(listener).not.toHaveBeenCalled();
    expect(other).toEqual([1]);
    expect(bus.listenerCount()).toBe(1);
  });

  it('has an unsubscribe that works when detached', () => {
    const { bus } = setup();
    const { unsubscribe } = bus.on('a', () => {});
    unsubscribe();
    expect(bus.listenerCount()).toBe(0);
  });

  it('does not end a later subscription of the same function', () => {
    const { bus } = setupSync();
    const listener = vi.fn();
    const old = bus.on('a', listener);
    old();
    bus.on('a', listener);
    old();
    bus.emit('a');
    expect(listener).toHaveBeenCalledOnce();
  });

  it('is one of two when a function is subscribed twice', () => {
    const { bus } = setupSync();
    const listener = vi.fn();
    const first = bus.on('a', listener);
    bus.on('a', listener);
    bus.emit('a', 1);
    first();
    bus.emit('a', 2);
    expect(listener.mock.calls).toEqual([[1], [1], [2]]);
  });

  it('ends when its signal aborts', () => {
    const { bus } = setupSync();
    const controller = new AbortController();
    const heard = hear(bus, 'a', { signal: controller.signal });
    bus.emit('a', 1);
    controller.abort();
    bus.emit('a', 2);
    expect(heard).toEqual([1]);
    expect(bus.listenerCount()).toBe(0);
  });

  it('never starts, nor replays, on a signal that has aborted', () => {
    const { bus } = setupSync({ replayMemory: 1 });
    bus.emit('a', 1);
    const heard = hear(bus, 'a', { signal: AbortSignal.abort(), replay: true });
    bus.emit('a', 2);
    expect(heard).toEqual([]);
    expect(bus.listeners.size).toBe(0);
  });

  it('leaves nothing on a shared signal, however it ends', async () => {
    const { bus } = setupSync();
    const { signal } = new AbortController();
    bus.on('a', () => {}, { signal })();
    bus.handle('a', () => {}, { signal })();
    bus.pipe('a', () => {}, { signal })();
    bus.once('b', () => {}, { signal });
    bus.once('b', async () => {}, { signal });
    bus.once('b', throwing(new Error()), { signal, attempts: 2, backoff: 10 });
    bus.emit('b');
    await tick(10);
    expect(abortListeners(signal)).toBe(0);
    bus.on('c', () => {}, { signal });
    bus.destroy();
    expect(abortListeners(signal)).toBe(0);
  });

  it('causes no leak warning when many share a signal', () => {
    const warn = vi.spyOn(process, 'emitWarning');
    const { bus } = setup();
    const controller = new AbortController();
    for (let i = 0; i < 200; i++) bus.on('a', () => {}, { signal: controller.signal });
    controller.abort();
    expect(bus.listenerCount()).toBe(0);
    expect(warn).not.toHaveBeenCalled();
  });
});

describe('delivery', () => {
  it('gives an exact listener the payload alone, and a pattern listener the name too', () => {
    const { bus } = setupSync();
    const [exact, pattern, payload] = [vi.fn(), vi.fn(), {}];
    bus.on('a:b', exact);
    bus.on('a:*', pattern);
    bus.emit('a:b', payload);
    expect(exact.mock.calls).toEqual([[payload]]);
    expect(exact.mock.calls[0]![0]).toBe(payload);
    expect(pattern.mock.calls).toEqual([[payload, 'a:b']]);
  });

  it('gives a listener no `this`', () => {
    const { bus } = setupSync();
    const listener = vi.fn();
    bus.on('a', listener);
    bus.on('*', listener);
    bus.once('a', listener);
    bus.emit('a');
    expect(listener.mock.contexts).toEqual([undefined, undefined, undefined]);
  });

  it('runs exact listeners, then pattern listeners, each in the order of subscription', () => {
    const { bus } = setupSync();
    const order: number[] = [];
    ['**', 'a:b', 'a:*', '*:b', 'a:b', '**', 'a:*'].forEach((key, i) =>
      bus.on(key, () => order.push(i)),
    );
    bus.emit('a:b');
    expect(order).toEqual([1, 4, 0, 2, 3, 5, 6]);
  });

  it.each(LANES.slice(1))('reaches a listener added after a %s emit', async (priority) => {
    const { bus } = setup();
    bus.emit('a', 1, { priority });
    const heard = [hear(bus, 'a'), hear(bus, '*')];
    await tick(10);
    expect(heard).toEqual([[1], [1]]);
  });

  it.each(['a', '*'])('skips a listener on %s that was added during it', (key) => {
    const { bus } = setupSync();
    const late = vi.fn();
    bus.once('a', () => bus.on(key, late));
    bus.on('a', () => {});
    bus.emit('a', 1);
    bus.emit('a', 2);
    expect(late.mock.calls.map(([payload]) => payload)).toEqual([2]);
  });

  it.each(['a', '*'])('skips a listener on %s that was ended during it', (key) => {
    const { bus } = setupSync();
    const ended = vi.fn();
    bus.on('a', () => end());
    const end = bus.on(key, ended);
    const last = hear(bus, key);
    bus.emit('a', 1);
    expect(ended).not.toHaveBeenCalled();
    expect(last).toEqual([1]);
  });

  it.each(LANES.slice(1))('skips a listener ended while a %s event waited', async (priority) => {
    const { bus } = setup();
    const listener = vi.fn();
    const ends = [bus.on('a', listener), bus.on('a', listener, { priority })];
    bus.emit('a', 1, { priority });
    ends.forEach((end) => end());
    await tick(10);
    expect(listener).not.toHaveBeenCalled();
  });

  it('stays on its own bus', () => {
    const [one, two] = [setupSync({ replayMemory: 1 }).bus, setupSync({ replayMemory: 1 }).bus];
    const heard = hear(two, '*');
    one.emit('a', 1);
    expect([heard, hear(two, 'a', true), one.listenerCount()]).toEqual([[], [], 0]);
  });
});

describe('once', () => {
  it.each(LANES)('takes one of two %s events', async (priority) => {
    const { bus } = setup();
    const listener = vi.fn();
    bus.once('a', listener);
    bus.once('a', listener, { priority });
    bus.emit('a', 1, { priority });
    bus.emit('a', 2, { priority });
    await tick(10);
    expect(listener.mock.calls).toEqual([[1], [1]]);
    expect(bus.listeners.size).toBe(0);
  });

  it('has left the count when its listener runs, so that it may emit again', () => {
    const { bus } = setupSync();
    const counts: number[] = [];
    bus.once('a', () => {
      counts.push(bus.listenerCount());
      bus.emit('a');
    });
    bus.emit('a');
    expect(counts).toEqual([0]);
  });

  it('runs once when an earlier listener emits the same name again', () => {
    const { bus } = setupSync();
    const listener = vi.fn();
    bus.on('a', (n) => n === 1 && bus.emit('a', 2));
    bus.once('a', listener);
    bus.emit('a', 1);
    expect(listener.mock.calls).toEqual([[2]]);
  });

  it('is called once an emit when it subscribes itself again', () => {
    const { bus } = setupSync();
    const again = vi.fn((): unknown => bus.once('a', again));
    bus.once('a', again);
    const other = hear(bus, 'a');
    bus.emit('a', 1);
    bus.emit('a', 2);
    expect(again.mock.calls).toEqual([[1], [2]]);
    expect(other).toEqual([1, 2]);
  });

  it('takes an event that was queued before it subscribed', async () => {
    const { bus } = setup();
    const listener = vi.fn();
    bus.emit('a', 1);
    bus.once('a', listener);
    await tick();
    expect(listener.mock.calls).toEqual([[1]]);
  });
});

describe('a failing listener', () => {
  const error = new Error('boom');
  const failures = { throws: throwing(error), rejects: () => Promise.reject(error) };

  describe.each(['on', 'once', 'pipe'] as const)('under %s', (method) => {
    it.each(
      LANES.flatMap(
        (lane) =>
          [
            [lane, 'throws'],
            [lane, 'rejects'],
          ] as const,
      ),
    )('stops nobody and is reported once, when in the %s lane it %s', async (priority, how) => {
      const { bus, reports } = setup();
      const before = hear(bus, 'a');
      if (method === 'pipe') bus.pipe('a', (data, next) => next(data), failures[how]);
      else bus[method]('a', failures[how]);
      const after = hear(bus, 'a');
      bus.emit('a', 1, { priority });
      await tick(10);
      expect([before, after]).toEqual([[1], [1]]);
      expect(reports).toEqual([{ error, event: 'a', payload: 1 }]);
    });
  });

  it('is reported under the name of the event, not the pattern', () => {
    const { bus, reports } = setupSync();
    bus.on('a:*', throwing(undefined));
    bus.emit('a:b', 1);
    expect(reports).toEqual([{ error: undefined, event: 'a:b', payload: 1 }]);
  });

  it('is reported when it returns a thenable that rejects', async () => {
    const { bus, errors } = setupSync();
    bus.on('a', () => ({ then: (_: unknown, reject: (error: unknown) => void) => reject(error) }));
    bus.emit('a');
    await tick();
    expect(errors).toEqual([error]);
  });

  it('is logged with the name of its event by default', () => {
    const log = silence('error');
    const { bus } = setupSync({ onError: undefined });
    bus.on('cart:add', failures.throws);
    bus.emit('cart:add');
    expect(log).toHaveBeenCalledOnce();
    expect(log.mock.calls[0]).toContain(error);
    expect(log.mock.calls[0]!.join()).toContain('cart:add');
  });

  it.each(['throws', 'rejects'] as const)('reaches the console when onError %s', async (how) => {
    const log = silence('error');
    const onError = vi.fn(failures[how]);
    const { bus } = setupSync({ onError });
    bus.on('a', throwing(new Error('first')));
    const after = hear(bus, 'a');
    bus.emit('a', 1);
    await tick(10);
    expect(onError).toHaveBeenCalledOnce();
    expect(log.mock.calls.flat()).toContain(error);
    expect(after).toEqual([1]);
  });

  it('ends at the depth limit when onError emits an event whose listener fails too', () => {
    silence('error');
    const onError = vi.fn((): void => bus.emit('failure'));
    const { bus } = setupSync({ onError });
    bus.on('failure', failures.throws);
    bus.emit('failure');
    expect(onError.mock.calls.length).toBe(100);
    const heard = hear(bus, 'a');
    bus.emit('a', 1);
    expect(heard).toEqual([1]);
  });
});

describe('names', () => {
  it.each(['__proto__', 'constructor', 'toString', 'a.b(c)', '注文:確定', ' ', ':', 'a::b', '0'])(
    'takes "%s" like any other',
    async (name) => {
      const { bus, errors } = setupSync({ replayMemory: { '**': 1 }, schemas: {} });
      expect(bus.listenerCount(name)).toBe(0);
      bus.emit(name, 1);
      const heard = [hear(bus, name, true), hear(bus, '**', true)];
      bus.feed(name, 2);
      bus.handle(name, () => 3);
      expect(heard).toEqual([
        [1, 2],
        [1, 2],
      ]);
      expect(bus.cursor(name).value).toBe(2);
      expect(await bus.request(name)).toBe(3);
      expect(errors).toEqual([]);
    },
  );

  it('tells upper from lower case', () => {
    const { bus } = setupSync();
    const heard = [hear(bus, 'a:b'), hear(bus, 'a:*')];
    bus.emit('A:b', 1);
    expect(heard).toEqual([[], []]);
  });

  it.each(['', '*', 'a:*', 'a*b', 7, null, undefined, Symbol('a'), [['a']]])(
    'refuses to emit %o',
    (name) => {
      const { bus } = setup();
      expect(thrownBy(() => bus.emit(name as never))).toEqual(typeError());
    },
  );

  it('refuses to emit a pattern that has a listener', () => {
    const { bus } = setup();
    bus.on('a:*', () => {});
    expect(thrownBy(() => bus.emit('a:*'))).toEqual(typeError('a:*'));
  });

  it.each(['', 7, null, undefined])('refuses to listen to %o', (name) => {
    const { bus } = setup();
    expect(thrownBy(() => bus.on(name as never, () => {}))).toEqual(typeError());
  });

  it('refuses a listener that is no function', () => {
    const { bus } = setup();
    expect(thrownBy(() => bus.on('cart:add', undefined as never))).toEqual(typeError());
    expect(bus.listeners.size).toBe(0);
  });
});

describe('counting', () => {
  it('counts what was made with exactly that string, or everything', () => {
    const { bus } = setup();
    bus.on('a:b', () => {});
    bus.once('a:b', () => {});
    bus.handle('a:b', () => {});
    bus.cursor('a:b').subscribe(() => {});
    bus.pipe('a:*', () => {});
    expect(['a:b', 'a:*', 'a:**', 'c', undefined].map((key) => bus.listenerCount(key))).toEqual([
      4, 1, 0, 0, 5,
    ]);
  });

  it('lists the live listeners by name or pattern, with no empty entry', () => {
    const { bus } = setupSync({ replayMemory: 1 });
    const [one, two] = [() => {}, () => {}];
    bus.on('a', one);
    bus.on('a', two, { attempts: 2 });
    bus.on('a:*', two);
    bus.on('b', one)();
    bus.on('b:*', one)();
    bus.emit('a:b');
    expect(bus.listeners).toEqual(
      new Map([
        ['a', [one, two]],
        ['a:*', [two]],
      ]),
    );
  });

  it('cannot be changed through the list', () => {
    const { bus } = setupSync();
    const heard = hear(bus, 'a');
    thrownBy(() => (bus.listeners.get('a') as unknown[]).pop());
    thrownBy(() => (bus.listeners as Map<string, never>).clear());
    expect(bus.listeners.get('a')).toHaveLength(1);
    bus.emit('a', 1);
    expect(heard).toEqual([1]);
  });
});
