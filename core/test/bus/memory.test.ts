import { AsyncLocalStorage } from 'node:async_hooks';
import { debounce, type Nexus } from 'nexus-bus';
import { describe, expect, it } from 'vitest';
import { heapGrowth, isCollected, LANES, setup, setupSync } from './harness';

/** Hands `use` a fresh function, and keeps only a weak reference to it and what `use` returns. */
function lend<Result>(use: (target: () => void) => Result) {
  const target = () => {};
  return { ref: new WeakRef(target), result: use(target) };
}

describe('the bus lets go of', () => {
  it.each<[string, (bus: Nexus, listener: () => void) => () => void]>([
    ['an exact listener', (bus, listener) => bus.on('a', listener)],
    ['a pattern listener', (bus, listener) => bus.on('*', listener)],
    ['a listener with a lane', (bus, listener) => bus.on('a', listener, { priority: 'high' })],
    ['a fallback', (bus, fallback) => bus.on('a', () => {}, { fallback })],
    ['a handler', (bus, listener) => bus.handle('a', listener)],
    ['a pipe', (bus, listener) => bus.pipe('a', debounce(1e6), listener)],
    ["a cursor's subscriber", (bus, listener) => bus.cursor('a').subscribe(listener)],
    ['an observer', (bus, listener) => bus.trace(listener)],
    ['a peer', (bus, event) => bus.connect({ event })],
  ])('%s that has ended', async (_, subscribe) => {
    const { bus } = setupSync({ replayMemory: 1 });
    bus.on('a', () => {});
    const { ref } = lend((listener) => {
      const end = subscribe(bus, listener);
      bus.emit('a');
      end();
    });
    expect(await isCollected(ref)).toBe(true);
  });

  it('no listener that is live', async () => {
    const { bus } = setup();
    expect(await isCollected(lend((listener) => void bus.on('a', listener)).ref)).toBe(false);
  });

  it('a once listener that has run', async () => {
    const { bus } = setupSync();
    bus.on('a', () => {});
    const { ref } = lend((listener) => void bus.once('a', listener));
    bus.emit('a');
    expect(await isCollected(ref)).toBe(true);
  });

  it('an ended listener that saw a request which is still open', async () => {
    const { bus } = setupSync();
    const { ref } = lend((listener) => {
      const end = bus.on('a', listener);
      bus.request('a', 1, Infinity).catch(() => {});
      end();
    });
    expect(await isCollected(ref)).toBe(true);
  });

  it.each(LANES)('the payload of a delivered %s event', async (priority) => {
    const { bus } = setup();
    bus.on('a', () => {});
    bus.on('*', () => {});
    const { ref } = lend((payload) => bus.emit('a', payload, { priority }));
    await bus.settled();
    expect(await isCollected(ref)).toBe(true);
  });

  it('the payload and the async context that a debounce has passed on', async () => {
    const { bus } = setupSync();
    const storage = new AsyncLocalStorage();
    const passed = new Promise<void>((resolve) => bus.pipe('a', debounce(1), () => resolve()));
    const store = lend((value) => storage.run(value, () => lend((data) => bus.emit('a', data))));
    await passed;
    expect([await isCollected(store.result.ref), await isCollected(store.ref)]).toEqual([
      true,
      true,
    ]);
    expect(bus.listenerCount()).toBe(1);
  });

  it.each<[string, (bus: Nexus) => void]>([
    ['pushed out', (bus) => bus.emit('a')],
    ['cleared', (bus) => bus.clearHistory('a')],
    ['destroyed', (bus) => bus.destroy()],
  ])('history that was %s', async (_, forget) => {
    const { bus } = setupSync({ replayMemory: 1 });
    bus.cursor('a');
    const { ref } = lend((payload) => bus.emit('a', payload));
    expect(await isCollected(ref)).toBe(false);
    forget(bus);
    expect(await isCollected(ref)).toBe(true);
  });

  it.each(['answered', 'unheard'])('the payload of a settled request: %s', async (name) => {
    const { bus } = setup();
    bus.on('answered', (payload) => bus.reply(payload, 1));
    const { ref, result } = lend((payload) => bus.request(name, payload, 20).catch(() => {}));
    await result;
    await bus.settled();
    expect(await isCollected(ref)).toBe(true);
  });

  it("the sender's store of an event that it keeps as history", async () => {
    const { bus } = setup({ replayMemory: 1 });
    const storage = new AsyncLocalStorage();
    bus.cursor('a');
    const { ref } = lend((store) => storage.run(store, () => bus.emit('a')));
    await bus.settled();
    expect(await isCollected(ref)).toBe(true);
  });

  it('a cursor', async () => {
    const { bus } = setup();
    expect(await isCollected(new WeakRef(bus.cursor('a')))).toBe(true);
  });

  it('100,000 names and patterns that were subscribed to, emitted and left', async () => {
    const { bus } = setupSync({ replayMemory: { 'other:*': 1 } });
    let calls = 0;
    bus.on('**', () => {});
    const growth = await heapGrowth(() => {
      for (let n = 0; n < 100_000; n++) {
        const ends = [`row:${n}:x`, `row:${n}:*`, `*:${n}*:**`].map((key) =>
          bus.on(key, () => calls++),
        );
        bus.emit(`row:${n}:x`);
        ends.forEach((end) => end());
        bus.emit(`unheard:${n}`);
      }
    });
    expect([calls, bus.listeners.size]).toEqual([300_000, 1]);
    expect(growth).toBeLessThan(3e6);
  });

  it('a million names that a pattern has heard', async () => {
    const { bus } = setupSync();
    let calls = 0;
    bus.on('row:*', () => void calls++);
    const growth = await heapGrowth(() => {
      for (let n = 0; n < 1e6; n++) bus.emit(`row:${n}`);
    });
    expect(calls).toBe(1e6);
    expect(growth).toBeLessThan(6e6);
  });

  it('the names of 20,000 requests that nobody took', async () => {
    const { bus } = setupSync();
    const growth = await heapGrowth(() =>
      Promise.allSettled(
        Array.from({ length: 20_000 }, (_, n) => bus.request(`row:${n}`, n, 0)),
      ).then(() => {}),
    );
    expect(growth).toBeLessThan(2e6);
  });
});
