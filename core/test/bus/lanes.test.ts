import { afterEach, describe, expect, it, vi } from 'vitest';
import {
  delay,
  hear,
  LANES,
  pending,
  resolved,
  setup,
  setupSync,
  tick,
  useFakeClock,
  watch,
} from './harness';

describe.each(['real', 'fake'])('on the %s clock', (clock) => {
  if (clock === 'fake') useFakeClock();
  const drain = (bus: { settled(): Promise<void> }) =>
    clock === 'fake' ? vi.runAllTimersAsync() : bus.settled();

  it('delivers a critical event before emit returns', () => {
    const { bus } = setup();
    const heard = hear(bus, 'a');
    bus.emit('a', 1, { priority: 'critical' });
    expect(heard).toEqual([1]);
  });

  it('delivers high events in one microtask', async () => {
    const { bus } = setup();
    const heard = hear(bus, 'a');
    bus.emit('a', 1, { priority: 'high' });
    bus.emit('a', 2, { priority: 'high' });
    expect(heard).toEqual([]);
    await Promise.resolve();
    expect(heard).toEqual([1, 2]);
  });

  it('delivers by default in a later task, before a timer that was set after the emit', async () => {
    const { bus } = setup();
    const heard = hear(bus, 'a');
    for (let round = 0; round < 100; round++) {
      bus.emit('a', round);
      const atTimer = new Promise((resolve) => setTimeout(() => resolve(heard.length), 0));
      for (let i = 0; i < 10; i++) await Promise.resolve();
      expect(heard).toHaveLength(round);
      if (clock === 'fake') await tick();
      expect(await atTimer).toBe(round + 1);
    }
  });

  it('keeps that order for an event that a normal listener emits', async () => {
    const { bus } = setup();
    const order: string[] = [];
    bus.on('first', () => {
      bus.emit('second');
      setTimeout(() => order.push('timer'), 0);
    });
    bus.on('second', () => order.push('second'));
    bus.emit('first');
    await vi.waitFor(() => expect(order).toEqual(['second', 'timer']), 10_000);
  });

  it('serves higher lanes first, and each lane first in, first out', async () => {
    const { bus } = setup();
    const heard = hear(bus, '*');
    for (const n of [1, 2]) {
      for (const priority of LANES.toReversed()) bus.emit(`e${n}`, priority + n, { priority });
    }
    await drain(bus);
    expect(heard).toEqual(LANES.flatMap((lane) => [`${lane}1`, `${lane}2`]));
  });

  it.each([
    ['high', 'normal'],
    ['high', 'background'],
    ['normal', 'background'],
  ] as const)('puts a %s event from a listener before the next %s one', async (higher, lower) => {
    const { bus } = setup();
    const heard = hear(bus, 'a');
    bus.once('a', () => bus.emit('a', 'higher', { priority: higher }));
    bus.emit('a', 1, { priority: lower });
    bus.emit('a', 2, { priority: lower });
    await drain(bus);
    expect(heard).toEqual([1, 'higher', 2]);
  });

  it.each(LANES.slice(1))('queues what a %s listener emits behind what waits', async (priority) => {
    const { bus } = setup({ defaultPriority: priority });
    bus.once('a', () => bus.emit('a', 3));
    const heard = hear(bus, 'a');
    bus.emit('a', 1);
    bus.emit('a', 2);
    await drain(bus);
    expect(heard).toEqual([1, 2, 3]);
  });

  it('keeps a normal event that is emitted during a batch for the next task', async () => {
    const { bus } = setup();
    const order: string[] = [];
    bus.on('first', () => {
      bus.emit('second');
      queueMicrotask(() => order.push('microtask'));
    });
    bus.on('second', () => order.push('second'));
    bus.emit('first');
    await drain(bus);
    expect(order).toEqual(['microtask', 'second']);
  });

  it('keeps the order of a large burst', async () => {
    const { bus } = setup();
    const heard = hear(bus, 'a');
    for (let i = 0; i < 50_000; i++) bus.emit('a', i);
    await drain(bus);
    expect(heard).toHaveLength(50_000);
    expect(heard.every((n, i) => n === i)).toBe(true);
  });
});

describe('the critical lane', () => {
  it('runs nested emits depth first', () => {
    const { bus } = setupSync();
    bus.on('outer', () => bus.emit('inner', 'inner'));
    const heard = hear(bus, '*');
    bus.emit('outer', 'outer');
    expect(heard).toEqual(['inner', 'outer']);
  });
});

describe('scheduling', () => {
  useFakeClock();
  // Before the real clock returns: later, a stubbed `setImmediate` would be put back as the fake one.
  afterEach(() => void vi.unstubAllGlobals());

  it.each(['normal', 'background'] as const)(
    'sets timers for a %s batch, not for each event',
    async (priority) => {
      const { bus } = setup({ defaultPriority: priority });
      bus.emit('a');
      const timers = vi.getTimerCount();
      for (let i = 0; i < 100; i++) bus.emit('a');
      expect(vi.getTimerCount()).toBe(timers);
      await tick(10);
      expect(vi.getTimerCount()).toBe(0);
    },
  );

  it('delivers when fake timers are advanced synchronously', () => {
    const { bus } = setup();
    const heard = hear(bus, 'a');
    bus.emit('a', 1);
    bus.emit('a', 2, { priority: 'background' });
    vi.runAllTimers();
    expect(heard).toEqual([1, 2]);
  });

  describe.each(['normal', 'background'] as const)('while a %s event waits', (priority) => {
    it('follows a switch from fake to real timers', async () => {
      const { bus } = setup({ defaultPriority: priority });
      const heard = hear(bus, 'a');
      bus.emit('a', 1);
      vi.useRealTimers();
      bus.emit('a', 2);
      await vi.waitFor(() => expect(heard).toEqual([1, 2]), 10_000);
    });

    it('follows a switch from real to fake timers', () => {
      const { bus } = setup({ defaultPriority: priority });
      const heard = hear(bus, 'a');
      vi.useRealTimers();
      bus.emit('a', 1);
      vi.useFakeTimers();
      bus.emit('a', 2);
      vi.runAllTimers();
      expect(heard).toEqual([1, 2]);
    });

    it.each(['an emit', 'settled'])('recovers from the loss of its timers at %s', async (next) => {
      const { bus } = setup({ defaultPriority: priority });
      const heard = hear(bus, 'a');
      bus.emit('a', 1);
      vi.clearAllTimers();
      await tick(5000);
      expect(heard).toEqual([]);
      if (next === 'settled') void bus.settled();
      else bus.emit('b');
      await tick(10);
      expect([heard, vi.getTimerCount()]).toEqual([[1], 0]);
    });
  });

  it('delivers a background event soon where nothing reports idleness', async () => {
    const { bus } = setup();
    const heard = hear(bus, 'a');
    bus.emit('a', 1, { priority: 'background' });
    await tick(5);
    expect(heard).toEqual([1]);
  });

  it('takes a microtask for a high event also after the lanes have run dry', async () => {
    const { bus } = setup({ defaultPriority: 'high' });
    const heard = hear(bus, 'a');
    for (const n of [1, 2]) {
      bus.emit('a', n);
      await Promise.resolve();
      expect(heard).toHaveLength(n);
    }
  });

  it('takes up a high lane again that has given the event loop a turn', async () => {
    const { bus } = setup({ defaultPriority: 'high' });
    let rounds = 0;
    bus.on('a', () => ++rounds < 1500 && bus.emit('a'));
    bus.emit('a');
    await Promise.resolve();
    expect(rounds).toBeLessThan(1500);
    await tick(10);
    expect(rounds).toBe(1500);
  });

  it('puts only the background events that are overdue before the normal lane', async () => {
    vi.stubGlobal('requestIdleCallback', () => 1);
    const { bus } = setup({ defaultPriority: 'background' });
    const heard = hear(bus, '*');
    bus.once('a', () => {
      bus.emit('b', 'normal', { priority: 'normal' });
      bus.emit('b', 'fresh');
    });
    for (const n of [1, 2]) bus.emit('a', n);
    await tick(1999);
    expect(heard).toEqual([]);
    await tick(100);
    expect(heard).toEqual([1, 2, 'normal']);
    await tick(2000);
    expect(heard).toEqual([1, 2, 'normal', 'fresh']);
  });

  it('withdraws its idle callback when the background lane is empty', async () => {
    const cancel = vi.fn();
    vi.stubGlobal('requestIdleCallback', () => 7);
    vi.stubGlobal('cancelIdleCallback', cancel);
    setup().bus.emit('a', 1, { priority: 'background' });
    await tick(2000);
    expect(cancel.mock.calls).toEqual([[7]]);
  });

  it.each([
    ['in slices of 5 ms on a page', true, 5],
    ['in one go on a server', false, 20],
  ])('works off a burst %s', (_, onPage, atOnce) => {
    if (onPage) vi.stubGlobal('setImmediate', undefined);
    vi.stubGlobal('MessageChannel', undefined);
    const { bus } = setup();
    const heard = hear(bus, 'a');
    vi.spyOn(performance, 'now').mockImplementation(() => heard.length);
    let atTimer;
    for (let n = 0; n < 20; n++) bus.emit('a', n);
    setTimeout(() => (atTimer = heard.length));
    vi.runAllTimers();
    expect([atTimer, heard.length]).toEqual([atOnce, 20]);
  });

  it('works off overdue background events slice after slice, without waiting to be idle', async () => {
    vi.stubGlobal('setImmediate', undefined);
    vi.stubGlobal('MessageChannel', undefined);
    vi.stubGlobal('requestIdleCallback', () => 1);
    const { bus } = setup({ defaultPriority: 'background' });
    const heard = hear(bus, 'a');
    vi.spyOn(performance, 'now').mockImplementation(() => heard.length);
    for (let n = 0; n < 20; n++) bus.emit('a', n);
    await tick(2010);
    expect(heard).toHaveLength(20);
  });
});

describe('a lane that never runs dry', () => {
  it.each(['high', 'normal', 'background'] as const)('lets timers run: %s', async (priority) => {
    const { bus } = setup({ defaultPriority: priority });
    let rounds = 0;
    const end = bus.on('a', () => ++rounds < 5_000_000 && bus.emit('a'));
    bus.emit('a');
    while (rounds < 2) await delay(1);
    end();
    expect(rounds).toBeLessThan(5_000_000);
  });

  describe.each(['high', 'normal'] as const)('on the fake clock: %s', (priority) => {
    useFakeClock();

    it('holds up a background event for 2 s at most', async () => {
      const { bus } = setup({ defaultPriority: priority });
      const heard = hear(bus, 'chore');
      bus.on('busy', () => bus.emit('busy'));
      bus.emit('busy');
      bus.emit('chore', 1, { priority: 'background' });
      await tick(2000);
      expect(heard).toEqual([1]);
    });
  });
});

describe('a listener with a priority of its own', () => {
  useFakeClock();

  it.each(LANES)('runs in its own lane when the event is %s', async (priority) => {
    const { bus } = setup();
    const order: string[] = [];
    for (const lane of LANES.toReversed()) bus.on('a', () => order.push(lane), { priority: lane });
    bus.emit('a', 1, { priority });
    expect(order).toEqual(['critical']);
    await Promise.resolve();
    expect(order).toEqual(['critical', 'high']);
    await tick(10);
    expect(order).toEqual(LANES);
  });

  it('is looked up at the emit', async () => {
    const { bus } = setup();
    bus.emit('a', 1);
    const heard = LANES.flatMap((priority) => [
      hear(bus, 'a', { priority }),
      hear(bus, '*', { priority }),
    ]);
    bus.emit('a', 2);
    await tick(10);
    expect(heard).toEqual(heard.map(() => [2]));
  });

  it.each(LANES)('keeps its place among the other listeners of the %s lane', async (priority) => {
    const { bus } = setup({ defaultPriority: priority });
    const order: number[] = [];
    bus.on('*', () => order.push(4), { priority });
    bus.on('a', () => order.push(1));
    bus.on('a', () => order.push(2), { priority });
    bus.on('a', () => order.push(3));
    bus.emit('a');
    await tick(10);
    expect(order).toEqual([1, 2, 3, 4]);
  });
});

describe('settled', () => {
  useFakeClock();

  it('resolves on an idle bus with no timer', async () => {
    await expect(setup().bus.settled()).resolves.toBeUndefined();
  });

  it('waits for every lane, and for what listeners emit meanwhile', async () => {
    const { bus } = setup();
    bus.on('a', () => bus.emit('b', 1, { priority: 'background' }));
    bus.on('b', () => bus.emit('c', 2, { priority: 'high' }));
    const heard = hear(bus, 'c');
    bus.emit('a');
    const outcomes = [1, 2].map(() => watch(bus.settled().then(() => [...heard])));
    await Promise.resolve();
    expect(outcomes[0]).toEqual(pending);
    await tick(10);
    expect(outcomes).toEqual([resolved([2]), resolved([2])]);
  });

  it('does not wait for an open request', async () => {
    const { bus } = setup();
    watch(bus.request('a'));
    const settled = watch(bus.settled());
    await tick();
    expect(settled.state).toBe('resolved');
  });
});
