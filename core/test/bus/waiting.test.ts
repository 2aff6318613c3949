import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  abortListeners,
  nexusError,
  pending,
  rejected,
  resolved,
  setup,
  setupSync,
  tick,
  useFakeClock,
  watch,
} from './harness';

useFakeClock();

const done = { done: true, value: undefined };

describe('waitFor', () => {
  it.each(['a:b', 'a:*'])(
    'resolves with the next payload of %s, and leaves nothing',
    async (key) => {
      const { bus } = setupSync({ replayMemory: 1 });
      const { signal } = new AbortController();
      bus.emit('a:b', 0);
      const next = bus.waitFor(key, { timeout: 100, signal });
      bus.emit('a:b', 1);
      bus.emit('a:b', 2);
      expect(await next).toBe(1);
      expect([bus.listenerCount(), vi.getTimerCount(), abortListeners(signal)]).toEqual([0, 0, 0]);
    },
  );

  it('has no timeout by default', async () => {
    const outcome = watch(setupSync().bus.waitFor('a'));
    await tick(1e9);
    expect(outcome).toEqual(pending);
  });

  it('rejects at its timeout', async () => {
    const { bus } = setupSync();
    const outcome = watch(bus.waitFor('app:ready', { timeout: 100 }));
    await tick(99);
    expect(outcome).toEqual(pending);
    await tick(1);
    expect(outcome).toEqual(rejected(nexusError(NexusErrorCode.Timeout, 'app:ready')));
    expect(bus.listenerCount()).toBe(0);
  });

  it("rejects with the signal's reason, also if it had aborted before", async () => {
    const { bus } = setupSync();
    const controller = new AbortController();
    const wait = () => bus.waitFor('a', { timeout: 100, signal: controller.signal });
    const first = wait();
    controller.abort('left');
    await expect(first).rejects.toBe('left');
    await expect(wait()).rejects.toBe('left');
    expect([bus.listenerCount(), vi.getTimerCount()]).toEqual([0, 0]);
  });

  it('sets no timer without a timeout', () => {
    watch(setup().bus.waitFor('a'));
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('events', () => {
  it('yields every payload since the call, and leaving the loop unsubscribes', async () => {
    const { bus } = setupSync();
    const payloads = bus.events('a:*');
    for (const payload of [1, undefined, 3, 4]) bus.emit('a:b', payload);
    const read = [];
    for await (const payload of payloads) if (read.push(payload) === 3) break;
    expect(read).toEqual([1, undefined, 3]);
    expect(bus.listenerCount()).toBe(0);
    expect(await payloads.next()).toEqual(done);
  });

  it('starts with the history if asked to replay, and goes on with no gap', async () => {
    const { bus } = setupSync({ replayMemory: 2 });
    for (const payload of [1, 2, 3]) bus.emit('a', payload);
    const payloads = bus.events('a', { replay: true });
    bus.emit('a', 4);
    const read = [];
    for await (const payload of payloads) if (read.push(payload) === 3) break;
    expect(read).toEqual([2, 3, 4]);
    expect(bus.listenerCount()).toBe(0);
  });

  it('refuses a history that is longer than the queue limit, after what fits', async () => {
    const { bus } = setupSync({ replayMemory: 5, limits: { queue: 2 } });
    for (const payload of [1, 2, 3, 4]) bus.emit('a', payload);
    const payloads = bus.events('a', { replay: true });
    expect([(await payloads.next()).value, (await payloads.next()).value]).toEqual([1, 2]);
    await expect(payloads.next()).rejects.toThrow('queue');
    expect(bus.listenerCount()).toBe(0);
  });

  it('serves several waiting reads in order, and ends them on return', async () => {
    const { bus } = setupSync();
    const payloads = bus.events('a');
    const reads = [1, 2, 3].map(() => payloads.next());
    bus.emit('a', 1);
    bus.emit('a', 2);
    await payloads.return!();
    expect(await Promise.all(reads)).toEqual([
      { done: false, value: 1 },
      { done: false, value: 2 },
      done,
    ]);
  });

  it('ends quietly on an abort', async () => {
    const { bus } = setupSync();
    const controller = new AbortController();
    const read = () => watch(bus.events('a', { signal: controller.signal }).next());
    const waiting = read();
    controller.abort();
    const late = read();
    await tick();
    expect([waiting, late, bus.listenerCount()]).toEqual([resolved(done), resolved(done), 0]);
  });

  it('leaves no listener on a signal that 1,000 loops shared', async () => {
    const { bus } = setupSync();
    const { signal } = new AbortController();
    for (let n = 0; n < 1000; n++) {
      const payloads = bus.events('a', { signal });
      bus.emit('a', n);
      for await (const payload of payloads) if (payload === n) break;
    }
    expect([abortListeners(signal), bus.listenerCount()]).toEqual([0, 0]);
  });

  it('gives a reader that falls behind what was kept, and then an error', async () => {
    const { bus } = setupSync({ limits: { queue: 3 } });
    const payloads = bus.events('tick');
    for (let n = 1; n <= 10; n++) bus.emit('tick', n);
    expect(bus.listenerCount()).toBe(0);
    const read: unknown[] = [];
    const loop = async () => {
      for await (const payload of payloads) read.push(payload);
    };
    await expect(loop()).rejects.toEqual(nexusError(NexusErrorCode.LimitExceeded, 'queue'));
    expect(read).toEqual([1, 2, 3]);
  });

  it('drops what is unread at an abort', async () => {
    const { bus } = setupSync();
    const controller = new AbortController();
    const events = bus.events('a', { signal: controller.signal });
    bus.emit('a', 1);
    controller.abort();
    expect(await events.next()).toEqual(done);
  });
});
