import { NexusErrorCode, type ChaosConfig, type Nexus } from 'nexus-bus';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import {
  hear,
  nexusError,
  pending,
  rejected,
  resolved,
  setup,
  setupSync,
  silence,
  tick,
  typeError,
  useFakeClock,
  watch,
} from './harness';
import { makeBus } from './make-bus';

useFakeClock();
beforeEach(() => void silence('warn'));

/** Emits `count` events, and returns the delay of each, or `null` where it was dropped. */
async function fates(bus: Nexus, count = 50) {
  const start = Date.now();
  const delays = Array<number | null>(count).fill(null);
  const end = bus.on('a', (n) => (delays[n] = Date.now() - start));
  for (let n = 0; n < count; n++) bus.emit('a', n);
  await tick(1000);
  end();
  return delays;
}

describe('chaos', () => {
  it('drops a tenth and delays the rest by up to a second, by default', async () => {
    const { bus } = setupSync({ chaos: { seed: 1 } });
    const delays = (await fates(bus, 2000)).filter((ms) => ms !== null);
    expect(delays.length / 2000).toBeCloseTo(0.9, 1);
    expect(Math.min(...delays)).toBeLessThan(50);
    expect(Math.max(...delays)).toBeGreaterThan(950);
    expect(bus.chaosStats).toMatchObject({ total: 2000, dropped: 2000 - delays.length });
    expect(bus.chaosStats.delayed).toBeGreaterThan(delays.length - 10);
  });

  it('lets a dropped event touch nothing', async () => {
    const teleport = vi.fn();
    const { bus } = setupSync({ chaos: { dropRate: 1 }, replayMemory: 1, teleport });
    const [cursor, heard] = [bus.cursor('a', 0), hear(bus, 'a', { priority: 'critical' })];
    bus.emit('a', 1);
    await tick(5000);
    expect([cursor.value, heard, hear(bus, 'a', true)]).toEqual([0, [], []]);
    expect(teleport).not.toHaveBeenCalled();
    expect(bus.chaosStats).toEqual({ total: 1, dropped: 1, delayed: 0 });
  });

  it('lets a dropped request run into its deadline, whoever registers', async () => {
    const teleport = vi.fn();
    const { bus } = setupSync({ chaos: { dropRate: 1 }, teleport });
    bus.handle('a', () => 1);
    const outcome = watch(bus.request('a', 1, 100));
    bus.handle('a', () => 2);
    await tick(99);
    expect(outcome).toEqual(pending);
    await tick(1);
    expect(outcome).toEqual(rejected(nexusError(NexusErrorCode.Timeout)));
    expect(teleport).not.toHaveBeenCalled();
  });

  it('emits a delayed event when its delay ends, and settled waits for it', async () => {
    const teleport = vi.fn();
    const { bus } = setupSync({ chaos: { dropRate: 0, seed: 1 }, teleport });
    const [cursor, heard] = [bus.cursor('a', 0), hear(bus, 'a')];
    bus.emit('a', 1, { priority: 'background' });
    expect([cursor.value, teleport.mock.calls]).toEqual([0, []]);
    const settled = watch(bus.settled().then(() => [...heard]));
    await tick(1010);
    expect([cursor.value, teleport.mock.calls, settled]).toEqual([1, [['a', 1]], resolved([1])]);
  });

  it('keeps a delayed local event local', async () => {
    const teleport = vi.fn();
    const { bus } = setupSync({ chaos: { dropRate: 0, seed: 1 }, teleport });
    const heard = hear(bus, 'a');
    bus.emit('a', 1, { local: true });
    await tick(1000);
    expect([heard, teleport.mock.calls]).toEqual([[1], []]);
  });

  it('delays a request, and forgets one that is given up meanwhile', async () => {
    const { bus } = setupSync({ chaos: { dropRate: 0, seed: 1 } });
    const handler = vi.fn((n) => n);
    const controller = new AbortController();
    bus.handle('a', handler);
    watch(bus.request('a', 1, { signal: controller.signal }));
    controller.abort();
    expect(vi.getTimerCount()).toBe(0);
    await bus.settled();
    const outcome = watch(bus.request('a', 2));
    expect(handler).not.toHaveBeenCalled();
    await tick(1000);
    expect(outcome).toEqual(resolved(2));
    expect(handler).toHaveBeenCalledOnce();
  });

  it('takes a delay of 0 for none', () => {
    const { bus } = setupSync({ chaos: { dropRate: 0, maxDelay: 0 } });
    const heard = hear(bus, 'a');
    bus.emit('a', 1);
    expect([heard, bus.chaosStats]).toEqual([[1], { total: 1, dropped: 0, delayed: 0 }]);
  });

  it('leaves alone excluded names and patterns, and remote events', () => {
    const { bus } = setupSync({ chaos: { dropRate: 1, exclude: ['auth', 'log:**'] } });
    const heard = hear(bus, '*');
    for (const name of ['auth', 'auth:x', 'log:a:b', 'log']) bus.emit(name, name);
    bus.feed('fed', 'fed');
    bus.connect({}).emit('peer', 'peer');
    expect(heard).toEqual(['auth', 'log:a:b', 'fed', 'peer']);
    expect(bus.chaosStats.total).toBe(2);
  });

  it.each(['config', 'getter'])('is changed live through the %s', (way) => {
    let current: ChaosConfig | undefined;
    const bus =
      way === 'config'
        ? setupSync().bus
        : makeBus({
            defaultPriority: 'critical',
            get chaos() {
              return current;
            },
          });
    const heard = hear(bus, 'a');
    [
      undefined,
      { dropRate: 1 },
      { dropRate: 1, exclude: ['a'] },
      { dropRate: 1 },
      undefined,
    ].forEach((chaos, n) => {
      if (way === 'config') bus.config.chaos = chaos;
      else current = chaos;
      expect(bus.config.chaos).toEqual(chaos);
      bus.emit('a', n);
    });
    expect(heard).toEqual([0, 2, 4]);
  });

  it('sees a change inside the setting', () => {
    const chaos = { dropRate: 1, maxDelay: 0, exclude: [] as string[] };
    const { bus } = setupSync({ chaos });
    const heard = hear(bus, '*');
    bus.emit('a', 1);
    chaos.exclude.push('a');
    bus.emit('a', 2);
    chaos.dropRate = 0;
    bus.emit('b', 3);
    expect(heard).toEqual([2, 3]);
  });

  it.each([0, 42, -1, 0.5])(
    'gives the same fates for the seed %d, and others for another',
    async (seed) => {
      const run = (seed: number) => fates(setupSync({ chaos: { dropRate: 0.3, seed } }).bus);
      const first = await run(seed);
      expect(await run(seed)).toEqual(first);
      expect(await run(seed + 1)).not.toEqual(first);
    },
  );

  it('starts again only when the value of the seed changes', async () => {
    const { bus } = setupSync({ chaos: { seed: 1 } });
    const first = await fates(bus);
    bus.config.chaos = { seed: 1 };
    expect(await fates(bus)).not.toEqual(first);
    bus.config.chaos = { seed: 2 };
    await fates(bus);
    bus.config.chaos = { seed: 1 };
    expect(await fates(bus)).toEqual(first);
  });

  it.each([
    [false, ['[Nexus] Chaos dropped a', '[Nexus] Chaos dropped b']],
    [true, []],
  ])('names what it drops in a warning, unless it is quiet: %s', (quiet, warnings) => {
    const { bus } = setup({ chaos: { dropRate: 1, quiet } });
    bus.emit('a');
    watch(bus.request('b'));
    expect(vi.mocked(console.warn).mock.calls.flat().slice(1)).toEqual(warnings);
  });

  it('warns once that it is on', () => {
    const { bus } = setup();
    bus.emit('a');
    expect(console.warn).not.toHaveBeenCalled();
    for (const chaos of [{ dropRate: 0 }, undefined, { dropRate: 0 }]) {
      bus.config.chaos = chaos;
      bus.emit('a');
    }
    expect(vi.mocked(console.warn).mock.calls).toEqual([[expect.stringMatching(/chaos/i)]]);
  });

  it('reports a delayed event that finds its lane full', () => {
    const { bus, errors } = setup({ chaos: { dropRate: 0, seed: 1 }, limits: { queue: 1 } });
    for (const n of [1, 2]) bus.emit('a', n, { priority: 'high' });
    vi.advanceTimersByTime(1000);
    expect(errors).toEqual([nexusError(NexusErrorCode.LimitExceeded, 'queue')]);
  });

  it('gives other fates on each bus, with no seed', async () => {
    const run = () => fates(setupSync({ chaos: {} }).bus, 10);
    expect(await run()).not.toEqual(await run());
  });

  it('warns at the first message, and counts each delay', () => {
    const { bus } = setup({ chaos: { dropRate: 0, seed: 1 } });
    bus.emit('a');
    expect(console.warn).toHaveBeenCalledOnce();
    bus.emit('a');
    watch(bus.request('a'));
    expect(bus.chaosStats).toEqual({ total: 3, dropped: 0, delayed: 3 });
  });

  it.each([false, null] as const)('is off with %s', (chaos) => {
    const { bus } = setupSync({ chaos });
    const heard = hear(bus, 'a');
    bus.emit('a', 1);
    expect([heard, bus.chaosStats.total]).toEqual([[1], 0]);
  });

  it('rejects a request at once if the setting has turned into nonsense', async () => {
    const chaos = { dropRate: 0 };
    const { bus } = setup({ chaos });
    chaos.dropRate = 2;
    const outcome = watch(bus.request('a'));
    await tick();
    expect(outcome).toEqual(rejected(typeError('dropRate')));
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('chaosExclude', () => {
  it('spares its names beside those of each setting that is assigned', async () => {
    const bus = makeBus({ chaosExclude: ['state:*'] });
    const heard: string[] = [];
    for (const name of ['state:cart', 'a', 'b']) bus.on(name, () => heard.push(name));

    bus.config.chaos = { dropRate: 1, exclude: ['a'] };
    for (const name of ['state:cart', 'a', 'b']) bus.emit(name);
    bus.config.chaos = { dropRate: 1 };
    for (const name of ['state:cart', 'a', 'b']) bus.emit(name);
    await tick(1000);

    expect(heard).toEqual(['state:cart', 'a', 'state:cart']);
    expect(bus.chaosStats).toEqual({ total: 3, dropped: 3, delayed: 0 });
  });

  it('has to be a list of names', () => {
    expect(() => makeBus({ chaosExclude: 'state:*' as never })).toThrow(/chaosExclude/);
  });
});
