import { describe, expect, it } from 'vitest';
import { engine, hasEngine, PLAIN_HOST } from '../../../tests/support/engines';
import { useBrowser, type PageGlobals } from './browser-harness';

declare const { Nexus }: PageGlobals;

describe.skipIf(!hasEngine)(`in ${engine}`, () => {
  const openTab = useBrowser();

  it('the lanes keep their order among microtasks and timers', async () => {
    const orders = await (
      await openTab()
    ).evaluate(async () => {
      // WebKit may start a task before the microtasks of a script that its driver ran.
      await new Promise((resolve) => setTimeout(resolve));
      const bus = new Nexus();
      const orders = new Set<string>();
      for (let round = 0; round < 100; round++) {
        const order: string[] = [];
        const end = bus.on('a', (lane) => order.push(lane));
        for (const priority of ['normal', 'high', 'critical'] as const)
          bus.emit('a', priority, { priority });
        const timer = new Promise((resolve) => setTimeout(resolve, 0));
        order.push('returned');
        await Promise.resolve();
        order.push('microtask');
        await timer;
        orders.add([...order, 'timer'].join());
        end();
      }
      return [...orders];
    });
    expect(orders).toEqual(['critical,returned,high,microtask,normal,timer']);
  });

  it('the normal lane does not wait for timers, which a hidden tab slows down', async () => {
    const rounds = await (
      await openTab()
    ).evaluate(async () => {
      const { setTimeout } = window;
      Object.assign(window, {
        setTimeout: (run: () => void, ms = 0) => setTimeout(run, ms + 600_000),
        requestAnimationFrame() {},
      });
      const bus = new Nexus();
      bus.handle('next', (n) => n + 1);
      let n = 0;
      while (n < 200) n = await bus.request('next', n);
      return n;
    });
    expect(rounds).toBe(200);
  });

  it('the background lane runs in an idle callback, after the normal lane', async ({ skip }) => {
    skip(engine === 'WebKit', 'WebKit has no requestIdleCallback');
    const seen = await (
      await openTab()
    ).evaluate(async () => {
      const { requestIdleCallback } = window;
      let idle = false;
      window.requestIdleCallback = (run, options) =>
        requestIdleCallback((deadline) => {
          idle = true;
          run(deadline);
          idle = false;
        }, options);
      const bus = new Nexus();
      const seen: unknown[] = [];
      bus.on('a', (lane) => seen.push([lane, idle]));
      for (const priority of ['background', 'normal'] as const)
        bus.emit('a', priority, { priority });
      await bus.settled();
      return seen;
    });
    expect(seen).toEqual([
      ['normal', false],
      ['background', true],
    ]);
  });

  it('the background lane comes after the normal lane, also without idle callbacks', async () => {
    const seen = await (
      await openTab()
    ).evaluate(async () => {
      Object.assign(window, { requestIdleCallback: undefined });
      const bus = new Nexus();
      const seen: unknown[] = [];
      bus.on('a', (lane) => seen.push(lane));
      for (const priority of ['background', 'normal'] as const)
        bus.emit('a', priority, { priority });
      await bus.settled();
      return seen;
    });
    expect(seen).toEqual(['normal', 'background']);
  });

  it('the background lane gets through a whole batch on a page that is never idle', async () => {
    const last = await (
      await openTab()
    ).evaluate(() => {
      const bus = new Nexus();
      const work = (ms: number) => {
        for (const end = performance.now() + ms; performance.now() < end;);
      };
      bus.on('busy', () => (work(2), bus.emit('busy')));
      bus.on('chore', () => work(2));
      bus.emit('busy');
      // At one slice for each wait of 2 s, these would take over a minute.
      for (let n = 0; n < 100; n++) bus.emit('chore', n, { priority: 'background' });
      bus.emit('last', 'delivered', { priority: 'background' });
      return bus.waitFor('last', { timeout: 20_000 }).finally(() => bus.destroy());
    });
    expect(last).toBe('delivered');
  });

  it.each(['normal', 'background'] as const)(
    'a %s burst gives the thread back, and keeps its order',
    async (priority) => {
      const { order, longestRun, turns } = await (
        await openTab()
      ).evaluate(async (priority) => {
        const bus = new Nexus({ defaultPriority: priority });
        const order: number[] = [];
        let [run, longestRun, turns] = [0, 0, 0];
        bus.on('a', (n) => {
          // A microtask runs only when the task ends.
          if (!run++) queueMicrotask(() => (run = 0));
          longestRun = Math.max(longestRun, run);
          order.push(n);
          for (const end = performance.now() + 1; performance.now() < end;);
        });
        const interval = setInterval(() => order.length && turns++, 1);
        for (let n = 0; n < 300; n++) bus.emit('a', n);
        await bus.settled();
        clearInterval(interval);
        return { order, longestRun, turns };
      }, priority);
      expect(order).toEqual([...Array(300).keys()]);
      expect(longestRun).toBeLessThanOrEqual(10);
      expect(turns).toBeGreaterThan(5);
    },
  );

  it('a normal lane that refills itself lets each timer run within a few slices', async () => {
    const longestWait = await (
      await openTab()
    ).evaluate(async () => {
      const bus = new Nexus();
      let [slices, longestWait] = [0, 0];
      bus.on('a', () => {
        for (const end = performance.now() + 5; performance.now() < end;);
        if (++slices < 1000) bus.emit('a');
      });
      bus.emit('a');
      for (let n = 0; n < 20; n++) {
        const before = slices;
        await new Promise((resolve) => setTimeout(resolve, 10));
        longestWait = Math.max(longestWait, slices - before);
      }
      bus.destroy();
      return longestWait;
    });
    expect(longestWait).toBeLessThan(50);
  });

  it('a high lane that refills itself lets timers run', async () => {
    const rounds = await (
      await openTab()
    ).evaluate(async () => {
      const bus = new Nexus({ defaultPriority: 'high' });
      let rounds = 0;
      bus.on('a', () => ++rounds < 5e6 && bus.emit('a'));
      bus.emit('a');
      await new Promise((resolve) => setTimeout(resolve, 1));
      bus.destroy();
      return rounds;
    });
    expect(rounds).toBeLessThan(5e6);
  });

  it('request ids differ between tabs of a plain http: site, with Math.random held still', async () => {
    async function ask() {
      return (await openTab(PLAIN_HOST)).evaluate(() => {
        Math.random = () => 0.5;
        return new Promise<{ id: string; secure: boolean }>((resolve) => {
          const bus = new Nexus({
            teleport: (_, { id }) => resolve({ id, secure: isSecureContext }),
          });
          void bus.request('a', 1, Infinity);
        });
      });
    }
    const [first, second] = [await ask(), await ask()];
    expect(first).toEqual({ id: expect.any(String), secure: false });
    expect(first.id).not.toBe(second.id);
  });
});
