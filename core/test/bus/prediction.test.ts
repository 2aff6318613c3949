import { predictNext, type Nexus } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import { hear, heapGrowth, setupSync } from './harness';

const play = (bus: Nexus, names: string) => [...names].forEach((name, n) => bus.emit(name, n));

describe('predictNext', () => {
  it('predicts what has followed before, on the background lane', async () => {
    const { bus } = setupSync();
    predictNext(bus);
    const listener = vi.fn();
    bus.on('prediction:**', listener);
    play(bus, 'aba');
    bus.emit('prediction:marker', 'normal', { priority: 'normal' });
    await bus.settled();
    expect(listener.mock.calls).toEqual([
      ['normal', 'prediction:marker'],
      [{ sourceEvent: 'a', probability: 1, originalPayload: 2 }, 'prediction:b'],
    ]);
  });

  it.each([
    [undefined, [1, 2 / 3, 3 / 4, 3 / 5]],
    [0.5, [1, 1 / 2, 2 / 3, 3 / 4, 3 / 5]],
    [0.8, [1]],
  ])('speaks when the chance reaches the threshold %s', async (threshold, probabilities) => {
    const { bus } = setupSync();
    predictNext(bus, { threshold });
    const heard = hear(bus, 'prediction:b');
    play(bus, 'abacababaca');
    await bus.settled();
    expect(heard).toMatchObject(probabilities.map((probability) => ({ probability })));
  });

  it('keeps its predictions local, and does not learn from them', async () => {
    const [teleport, event] = [vi.fn(), vi.fn()];
    const { bus } = setupSync({ teleport });
    bus.connect({ event });
    predictNext(bus);
    const names: string[] = [];
    bus.on('prediction:**', (_, name) => names.push(name));
    for (const name of 'ababa') {
      bus.emit(name);
      await bus.settled();
    }
    expect(names).toEqual(['prediction:b', 'prediction:a', 'prediction:b']);
    expect([teleport.mock.calls.length, event.mock.calls.length]).toEqual([5, 5]);
  });

  it('stops with its subscription', async () => {
    const { bus } = setupSync();
    predictNext(bus)();
    const heard = hear(bus, 'prediction:**');
    play(bus, 'ababa');
    await bus.settled();
    expect(heard).toEqual([]);
  });

  it('has a bounded table', async () => {
    const { bus } = setupSync();
    predictNext(bus);
    const growth = await heapGrowth(async () => {
      for (let n = 0; n < 100_000; n++) for (const name of ['home', `page:${n}`]) bus.emit(name);
      await bus.settled();
    });
    expect(growth).toBeLessThan(3e6);
  });
});
