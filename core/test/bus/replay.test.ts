import { describe, expect, it, vi } from 'vitest';
import {
  hear,
  LANES,
  setup,
  setupSync,
  throwing,
  thrownBy,
  tick,
  typeError,
  useFakeClock,
} from './harness';

useFakeClock();

describe('history', () => {
  it('is not kept by default', () => {
    const { bus } = setupSync();
    bus.emit('a', 1);
    expect(hear(bus, 'a', true)).toEqual([]);
  });

  it('is replayed oldest first, before on returns, and only when asked for', () => {
    const { bus } = setupSync({ replayMemory: 3 });
    for (let n = 1; n <= 8; n++) bus.emit('a', n);
    expect(hear(bus, 'a', { replay: true })).toEqual([6, 7, 8]);
    expect(hear(bus, 'a', true)).toEqual([6, 7, 8]);
    expect([hear(bus, 'a'), hear(bus, 'a', false)]).toEqual([[], []]);
  });

  it('keeps falsy payloads, and everything with Infinity', () => {
    const { bus } = setupSync({ replayMemory: Infinity });
    const payloads = [undefined, null, 0, '', false];
    for (const payload of payloads) bus.emit('a', payload);
    expect(hear(bus, 'a', true)).toEqual(payloads);
  });

  it('is sized by the exact name, else by the last matching key', () => {
    const { bus } = setupSync({
      replayMemory: { 'a:one': 1, 'a:none': 0, 'a:t*': 4, 'a:*': 2, '*:three': 3 },
    });
    const sizes = ['a:one', 'a:none', 'a:two', 'a:three', 'b'].map((name) => {
      for (let n = 0; n < 5; n++) bus.emit(name, n);
      return hear(bus, name, true).length;
    });
    expect(sizes).toEqual([1, 0, 2, 3, 0]);
  });

  it('gives a pattern all matching names in the order of their emits', () => {
    const { bus } = setup({ replayMemory: 2 });
    ['a:x', 'a:y', 'b:x', 'a:x', 'a:y', 'a:x'].forEach((name, n) => bus.emit(name, n));
    const listener = vi.fn();
    bus.on('a:*', listener, true);
    expect(listener.mock.calls).toEqual([
      [1, 'a:y'],
      [3, 'a:x'],
      [4, 'a:y'],
      [5, 'a:x'],
    ]);
  });

  it.each(LANES)(
    'replays the last of three %s events, and nothing else comes',
    async (priority) => {
      const { bus } = setup({ replayMemory: 1, defaultPriority: priority });
      for (const n of [1, 2, 3]) bus.emit('a', n);
      const heard = [hear(bus, 'a', true), hear(bus, '*', true)];
      await tick(10);
      expect(heard).toEqual([[3], [3]]);
    },
  );

  it('still delivers a queued event of a name that has none', async () => {
    const { bus } = setup({ replayMemory: { 'a:kept': 1 } });
    bus.emit('a:other', 1);
    bus.emit('a:kept', 2);
    const heard = hear(bus, 'a:*', true);
    await tick();
    expect(heard).toEqual([2, 1]);
  });

  it('does not deliver a replayed event again after the history was cleared', async () => {
    const { bus } = setup({ replayMemory: 1 });
    bus.emit('a', 1);
    const heard = hear(bus, 'a', true);
    bus.clearHistory();
    await tick();
    expect(heard).toEqual([1]);
  });

  it.each(LANES)(
    'stays in order when the listener emits a %s event during its replay',
    async (priority) => {
      const { bus } = setup({ replayMemory: 3, defaultPriority: priority });
      for (const n of [1, 2, 3]) bus.emit('a', n);
      const heard: number[] = [];
      const listener = (n: number) => {
        heard.push(n);
        if (n < 3) bus.emit('a', n + 3);
      };
      bus.on('a', listener, true);
      await tick(10);
      expect(heard).toEqual([1, 2, 3, 4, 5]);
    },
  );

  it('gives an event once to a listener that subscribes during its delivery', () => {
    const { bus } = setupSync({ replayMemory: 1 });
    let heard: unknown[] = [];
    bus.once('a', () => (heard = hear(bus, 'a', true)));
    bus.emit('a', 1);
    expect(heard).toEqual([1]);
  });

  it.each(LANES.slice(1))(
    'is replayed in the %s lane of the listener, before newer events',
    async (priority) => {
      const { bus } = setupSync({ replayMemory: 2 });
      bus.emit('a', 1);
      bus.emit('a', 2);
      const heard = hear(bus, 'a', { replay: true, priority });
      bus.emit('a', 3);
      expect(heard).toEqual([]);
      await tick(10);
      expect(heard).toEqual([1, 2, 3]);
    },
  );

  it('stops replaying when the subscription ends', () => {
    const { bus } = setupSync({ replayMemory: 2 });
    bus.emit('a', 1);
    bus.emit('a', 2);
    const controller = new AbortController();
    const listener = vi.fn(() => controller.abort());
    bus.on('a', listener, { replay: true, signal: controller.signal });
    expect(listener).toHaveBeenCalledOnce();
  });

  it('gives once the newest kept event, or else the next', () => {
    const { bus } = setupSync({ replayMemory: 2 });
    const [kept, next] = [vi.fn(), vi.fn()];
    bus.once('a:*', next, true);
    for (const [name, n] of [
      ['a:x', 1],
      ['a:y', 2],
      ['a:x', 3],
    ] as const)
      bus.emit(name, n);
    bus.once('a:*', kept, true);
    expect(bus.listenerCount()).toBe(0);
    expect([kept.mock.calls, next.mock.calls]).toEqual([[[3, 'a:x']], [[1, 'a:x']]]);
  });

  it('retries and reports a replayed event like any other', async () => {
    const { bus, reports } = setupSync({ replayMemory: 2 });
    const error = new Error();
    const listener = vi.fn(throwing(error));
    bus.emit('a', 1);
    bus.emit('a', 2);
    bus.on('a', listener, { replay: true, attempts: 2, backoff: 10 });
    await tick(10);
    expect(listener.mock.calls).toEqual([[1], [2], [1], [2]]);
    expect(reports).toEqual([1, 2].map((payload) => ({ error, event: 'a', payload })));
  });

  it('drops a queued replay without a word when its listener has left', async () => {
    const { bus, errors } = setupSync({ replayMemory: 1 });
    const listener = vi.fn();
    bus.emit('a', 1);
    bus.on('a', listener, { replay: true, priority: 'normal' })();
    await tick();
    expect([listener.mock.calls, errors]).toEqual([[], []]);
  });
});

describe('a cursor', () => {
  it.each(LANES)('reads its initial value, then changes with a %s emit at once', (priority) => {
    const { bus } = setup();
    const cursor = bus.cursor('a', 0);
    const subscriber = vi.fn();
    cursor.subscribe(subscriber);
    expect(cursor.value).toBe(0);
    expect(subscriber).not.toHaveBeenCalled();
    bus.emit('a', 1, { priority });
    expect(cursor.value).toBe(1);
    expect(subscriber.mock.calls).toEqual([[1]]);
  });

  it('starts from the history, and without any from its initial value', () => {
    const { bus } = setup({ replayMemory: { kept: 2 } });
    for (const n of [1, 2, 3]) for (const name of ['kept', 'lost']) bus.emit(name, n);
    expect([bus.cursor('kept', 0).value, bus.cursor('lost', 0).value]).toEqual([3, 0]);
  });

  it('shares the slot with later cursors, but not the initial value', () => {
    const { bus } = setup();
    expect([bus.cursor('a', 'x').value, bus.cursor('a', 'y').value]).toEqual(['x', 'y']);
    bus.emit('a', undefined);
    expect(bus.cursor('a', 'z').value).toBeUndefined();
  });

  it('is no listener, and its slot is no history', async () => {
    const { bus } = setup();
    bus.cursor('a', 0);
    bus.emit('a', 1);
    expect(bus.listeners.size).toBe(0);
    const heard = hear(bus, 'a', true);
    expect(heard).toEqual([]);
    await tick();
    expect(heard).toEqual([1]);
  });

  it('goes on following after its subscriber has left', () => {
    const { bus } = setup();
    const cursor = bus.cursor('a', 0);
    const subscriber = vi.fn();
    cursor.subscribe(subscriber)();
    bus.emit('a', 1);
    expect(cursor.value).toBe(1);
    expect(subscriber).not.toHaveBeenCalled();
  });

  it('is up to date inside a critical listener', () => {
    const { bus } = setupSync();
    const seen: unknown[] = [];
    bus.on('a', () => seen.push(cursor.value));
    const cursor = bus.cursor('a', 0);
    bus.emit('a', 1);
    expect(seen).toEqual([1]);
  });

  it('leaves every subscriber with the latest value when one of them emits', () => {
    const { bus } = setup();
    const cursor = bus.cursor('a', 0);
    const last = vi.fn();
    cursor.subscribe((n) => n === 1 && bus.emit('a', 2));
    cursor.subscribe(last);
    bus.emit('a', 1);
    expect(last).toHaveBeenLastCalledWith(2);
  });

  it('reports a failing subscriber and tells the others', () => {
    const { bus, errors } = setup();
    const [error, other] = [new Error(), vi.fn()];
    bus.cursor('a').subscribe(throwing(error));
    bus.cursor('a').subscribe(other);
    bus.emit('a', 1);
    expect(errors).toEqual([error]);
    expect(other).toHaveBeenCalledOnce();
  });

  it('refuses a pattern', () => {
    expect(thrownBy(() => setup().bus.cursor('a:*'))).toEqual(typeError('a:*'));
  });
});

describe('clearHistory', () => {
  it.each([
    ['tick:1', ['tick:10', 'tock']],
    ['tick:*', ['tock']],
    ['nothing', ['tick:1', 'tick:10', 'tock']],
    [undefined, []],
  ])('with %s leaves %j', (key, left) => {
    const { bus } = setupSync({ replayMemory: 1 });
    for (const name of ['tick:1', 'tick:10', 'tock']) bus.emit(name, name);
    bus.clearHistory(key);
    expect(hear(bus, '*', true)).toEqual(left);
  });

  it('empties all slots, then tells their subscribers and no listener', () => {
    const { bus } = setupSync();
    const [user, cart] = [bus.cursor('user', 'guest'), bus.cursor('cart', 'empty')];
    bus.emit('user', 'ada');
    bus.emit('cart', 'tea');
    const seen: unknown[] = [];
    user.subscribe((value) => seen.push([value, cart.value]));
    const heard = hear(bus, 'user');
    bus.clearHistory();
    bus.clearHistory();
    expect(seen).toEqual([['guest', 'empty']]);
    expect(heard).toEqual([]);
  });

  it('lets history and slots fill again', () => {
    const { bus } = setupSync({ replayMemory: { a: 3 } });
    const cursor = bus.cursor('b', 0);
    for (const n of [1, 2, 3, 4]) bus.emit('a', n);
    bus.emit('b', 1);
    bus.clearHistory();
    for (const n of [5, 6]) bus.emit('a', n);
    bus.emit('b', 2);
    expect([hear(bus, 'a', true), cursor.value]).toEqual([[5, 6], 2]);
  });
});
