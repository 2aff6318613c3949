import { throttle, type Connection, type Nexus, type Priority } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import { useChildProcess, type Child } from './child-process';
import { hear, LANES, resolved, setup, setupSync, tick, useFakeClock, watch } from './harness';

const inChild = useChildProcess();

/** Sets up a loop in the child process. A synchronous one returns the function that starts it. */
type Loop = (bus: Nexus, child: Child) => unknown;

describe('a synchronous loop ends at the depth limit with one error, and the bus goes on', () => {
  /** Starts the loop twice, since the first one must not use up the error of the second. */
  async function run(child: Child, loop: Loop) {
    const errors: string[] = [];
    const bus = child.makeBus({
      defaultPriority: 'critical',
      limits: { queue: 10_000 },
      replayMemory: { kept: 1 },
      onError: (error) => errors.push((error as Error).message),
    });
    const start = loop(bus, child) as () => void;
    for (let round = 0; round < 2; round++) {
      start();
      await new Promise((resolve) => setTimeout(resolve));
    }
    let goesOn = false;
    bus.on('other', () => (goesOn = true));
    bus.emit('other', 1, { local: true });
    return { errors, goesOn };
  }

  function endsAtTheLimit(_: string, loop: Loop) {
    const error = expect.stringContaining('depth limit of 100');
    expect(inChild(run, loop)).toEqual({ errors: [error, error], goesOn: true });
  }

  it.each(
    Object.entries<Loop>({
      'two listeners': (bus) => {
        const again = () => bus.emit('a');
        for (const key of ['a', 'a*']) bus.on(key, again);
        return again;
      },
      'two cursor subscribers': (bus) => {
        const again = () => bus.emit('a', 1, { priority: 'normal' });
        bus.cursor('a').subscribe(again);
        bus.cursor('a').subscribe(again);
        return again;
      },
      'two async listeners that emit before they await': (bus) => {
        bus.on('a', async () => bus.emit('a'));
        bus.on('a', async () => bus.emit('a'));
        return () => bus.emit('a');
      },
      'two pipes': (bus) => {
        const again = () => bus.emit('a');
        bus.pipe('a', (data, next) => next(data), again);
        bus.pipe('a', (data, next) => next(data), again);
        return again;
      },
      'two listeners that are retried at once': (bus) => {
        const again = () => bus.emit('a');
        bus.on('a', again, { attempts: 3, backoff: 0 });
        bus.on('a', again, { attempts: 3, backoff: 0 });
        return again;
      },
      'a listener that emits during its replay': (bus) => () => {
        bus.emit('kept');
        bus.on('kept', () => bus.emit('kept'), true).unsubscribe();
      },
    }),
  )('%s', endsAtTheLimit);

  it.each(
    Object.entries<Loop>({
      'two peers that answer each event with another': (bus) => {
        const one: Connection = bus.connect({ event: () => one.emit('a', 1) });
        const two: Connection = bus.connect({ event: () => two.emit('a', 2) });
        return () => bus.emit('a');
      },
      'a teleport that feeds each event back to two listeners': (bus, { makeBus }) => {
        const echo: Nexus = makeBus({
          defaultPriority: 'critical',
          onError: bus.config.onError,
          teleport: (name) => echo.feed(name),
        });
        const again = () => echo.emit('a');
        echo.on('a', again);
        echo.on('a', again);
        return again;
      },
    }),
  )('%s', endsAtTheLimit);

  it.each(
    Object.entries<Loop>({
      'a once that subscribes itself again, with replay': (bus) => {
        const again = () => void bus.once('kept', again, true);
        bus.emit('kept');
        return again;
      },
      'a tracer that emits at each emit': (bus) => () => {
        const again = () => bus.emit('a', 1, { priority: 'normal' });
        const end = bus.trace(({ type }) => type === 'emit' && again());
        again();
        end();
      },
    }),
  )('%s', endsAtTheLimit);

  it('a listener that emits twice for each event of its replay, at the queue limit', () => {
    const loop: Loop = (bus) => () => {
      bus.emit('kept');
      bus.on('kept', () => [bus.emit('kept'), bus.emit('kept')], true).unsubscribe();
    };
    const error = expect.stringContaining('queue limit');
    expect(inChild(run, loop)).toEqual({ errors: [error, error], goesOn: true });
  });

  it('a handler that makes two requests of its own, whose caller gets the error', () => {
    const outcome = inChild(async ({ makeBus }) => {
      const bus = makeBus({ defaultPriority: 'critical' });
      let calls = 0;
      bus.handle('a', () => (calls++, Promise.all([bus.request('a'), bus.request('a')])));
      const message = await bus.request('a').catch((error) => error.message);
      return { calls, message };
    });
    expect(outcome).toEqual({ calls: 100, message: expect.stringContaining('depth limit') });
  });
});

describe.each(['high', 'normal'] as const)('a %s loop leaves turns to timers and lanes', (lane) => {
  async function run(child: Child, loop: Loop, defaultPriority: Priority) {
    // A small queue, so that the loops that grow reach their full size soon.
    const limits = { queue: 10_000 };
    const bus = child.makeBus({ defaultPriority, limits, replayMemory: { kept: 1 }, onError() {} });
    loop(bus, child);
    let traffic = 0;
    bus.on('*', () => traffic++);
    bus.on('a', () => traffic++);
    await new Promise((resolve) => setTimeout(resolve, 5));

    // lanes.test.ts has a background event that waits out its 2 s behind a normal loop.
    const lanes: Priority[] = defaultPriority === 'high' ? ['normal', 'background'] : ['normal'];
    for (const priority of lanes) {
      bus.emit('other', 1, { priority, local: true });
      await bus.waitFor('other');
    }
    const before = traffic;
    await new Promise((resolve) => setTimeout(resolve, 50));
    await new Promise((resolve) => setTimeout(resolve, 50));
    return { isLooping: traffic > before + 1 };
  }

  it.each(
    Object.entries<Loop>({
      'two listeners that each emit their own name': (bus) => {
        bus.on('a', () => bus.emit('a'));
        bus.on('a', () => bus.emit('a'));
        bus.emit('a');
      },
      'a listener that emits after an await': (bus) => {
        bus.on('a', async () => bus.emit('a', await null));
        bus.emit('a');
      },
      'a caller that asks again at each answer': async (bus) => {
        bus.handle('a', () => {});
        for (;;) await bus.request('a');
      },
      'a handler that emits, and a listener that asks': (bus) => {
        bus.handle('ask', () => bus.emit('a'));
        bus.on('a', () => bus.request('ask'));
        bus.emit('a');
      },
      'a for await that emits': async (bus) => {
        const events = bus.events('a');
        bus.emit('a');
        for await (const payload of events) bus.emit('a', payload);
      },
      'a listener that emits from its replay on': (bus) => {
        bus.emit('kept');
        bus.on('kept', () => bus.emit('kept'), true);
      },
      'two buses that answer each other': (bus, { makeBus }) => {
        const other = makeBus({ defaultPriority: bus.config.defaultPriority });
        const intoBus: Connection = bus.connect({ event: (name) => intoOther.emit(name, 1) });
        const intoOther: Connection = other.connect({ event: (name) => intoBus.emit(name, 1) });
        bus.on('a', () => bus.emit('b'));
        other.on('b', () => other.emit('a'));
        bus.emit('a');
      },
    }),
  )('%s', (_, loop) => {
    expect(inChild(run, loop, lane)).toEqual({ isLooping: true });
  });

  it('two listeners that emit after an await', () => {
    const loop: Loop = (bus) => {
      bus.on('a', async () => bus.emit('a', await null));
      bus.on('a', async () => bus.emit('a', await null));
      bus.emit('a');
    };
    expect(inChild(run, loop, lane)).toEqual({ isLooping: true });
  });
});

it('two high listeners that each emit leave turns to timers with the default limits too', () => {
  const heard = inChild(async ({ makeBus }) => {
    const bus = makeBus({ defaultPriority: 'high', onError() {} });
    bus.on('a', () => bus.emit('a'));
    bus.on('a', () => bus.emit('a'));
    bus.emit('a');
    await new Promise((resolve) => setTimeout(resolve, 1));
    bus.emit('b', 'normal', { priority: 'normal' });
    return bus.waitFor('b');
  });
  expect(heard).toBe('normal');
});

it('a burst of high events is no loop, and is delivered in one microtask', async () => {
  const { bus } = setup({ defaultPriority: 'high' });
  const heard = hear(bus, 'b');
  bus.on('a', () => bus.emit('b'));
  for (let n = 0; n < 150_000; n++) bus.emit('a');
  await Promise.resolve();
  expect(heard).toHaveLength(150_000);
});

describe('after the host has dropped its timers', () => {
  useFakeClock();

  async function loseTimers() {
    await Promise.resolve();
    vi.clearAllTimers();
    await tick(5000);
  }

  it.each(LANES)('a %s request is answered', async (priority) => {
    const { bus } = setup({ defaultPriority: priority });
    bus.handle('a', () => 'answer');
    bus.emit('before');
    await loseTimers();
    const outcome = watch(bus.request('a'));
    await tick(10);
    expect(outcome).toEqual(resolved('answer'));
  });

  it('a high lane that was resting goes on at the next emit', async () => {
    const { bus } = setup({ defaultPriority: 'high' });
    let rounds = 0;
    bus.on('a', () => ++rounds < 1500 && bus.emit('a'));
    bus.emit('a');
    await loseTimers();
    expect(rounds).toBeLessThan(1500);
    bus.emit('b');
    await tick(10);
    expect(rounds).toBe(1500);
  });

  it('an event that waited behind a request goes out at the next emit', async () => {
    const { bus } = setup();
    const told: string[] = [];
    bus.connect({ event: (name) => told.push(name), request: async (name) => told.push(name) });
    watch(bus.request('open'));
    bus.emit('edit');
    await loseTimers();
    bus.emit('save');
    await tick(10);
    expect(told).toEqual(['open', 'edit', 'save']);
  });

  it('a throttle lets events pass again', async () => {
    const { bus } = setupSync();
    const listener = vi.fn();
    bus.pipe('a', throttle(10), listener);
    bus.emit('a', 1);
    await loseTimers();
    bus.emit('a', 2);
    expect(listener.mock.calls).toEqual([[1], [2]]);
  });
});
