import { debounce, Nexus } from 'nexus-bus';
import { play, record, type Recording } from 'nexus-bus/devtools';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';

type App = (bus: Nexus) => unknown;

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function start(app: App) {
  const bus = new Nexus({ onError() {} });
  const heard: string[] = [];
  bus.on('**', (payload, name) => void heard.push(`${name} ${payload}`));
  app(bus);
  return { bus, heard };
}

/** A user edits twice, a second apart. */
async function recordEdits(app: App): Promise<Recording> {
  const { bus } = start(app);
  const recorder = record(bus);
  for (const n of [1, 2]) {
    bus.emit('edit', n);
    await vi.advanceTimersByTimeAsync(1000);
  }
  return recorder.stop();
}

/** What is heard by the time that no timer is left. */
async function heardAtPlay(app: App, recording: Recording, speed: number): Promise<string[]> {
  const { bus, heard } = start(app);
  await Promise.all([play(bus, recording, { speed }), vi.runAllTimersAsync()]);
  return heard;
}

const eachOnce = ['edit 1', 'save 1', 'edit 2', 'save 2'];

describe.each([0, 10, 300])('behind a middleware that takes %i ms', (ms) => {
  const app: App = (bus) => {
    bus.use(async ({ next }) => {
      await (ms && sleep(ms));
      return next();
    });
    bus.on('edit', (n) => bus.emit('save', n));
  };

  test('an event keeps its cause', async () => {
    const { entries } = await recordEdits(app);
    expect(entries.map(({ cause }) => cause)).toEqual([undefined, 'edit', undefined, 'edit']);
  });

  test.each([1, Infinity])("a listener's emit happens once at speed %d", async (speed) => {
    expect(await heardAtPlay(app, await recordEdits(app), speed)).toEqual(eachOnce);
  });
});

describe('what the app emits after a delay happens once', () => {
  const debounced =
    (ms: number): App =>
    (bus) =>
      bus.pipe('edit', debounce(ms), (n) => bus.emit('save', n));

  const timed =
    (ms: number): App =>
    (bus) =>
      bus.on('edit', (n) => void setTimeout(() => bus.emit('save', n), ms));

  const retried =
    (backoff: number): App =>
    (bus) => {
      let tries = 0;
      const save = (n: unknown): void => {
        if (++tries % 3 !== 0) throw new Error('Busy');
        bus.emit('save', n);
      };
      bus.on('edit', save, { attempts: 3, backoff });
    };

  // A real timer is never as punctual as it was in the recording.
  describe.each([295, 305])('if 300 ms have become %i', (ms) => {
    test.each([1, 2])('from a debounced pipe, at speed %d', async (speed) => {
      const recording = await recordEdits(debounced(300));
      expect(await heardAtPlay(debounced(ms), recording, speed)).toEqual(eachOnce);
    });

    test.each([1, 2])('from a timer, at speed %d', async (speed) => {
      const recording = await recordEdits(timed(300));
      expect(await heardAtPlay(timed(ms), recording, speed)).toEqual(eachOnce);
    });

    test('from a retried listener, at the recorded pace', async () => {
      const recording = await recordEdits(retried(300));
      expect(await heardAtPlay(retried(ms), recording, 1)).toEqual(eachOnce);
    });
  });

  test('but at speed Infinity the player waits for no timer', async () => {
    const recording = await recordEdits(timed(300));
    const bus = new Nexus({ defaultPriority: 'critical' });
    const entries = recording.entries.map((entry) => ({ ...entry, priority: undefined }));
    await play(bus, { version: 1, entries }, { speed: Infinity });
    expect(vi.getTimerCount()).toBe(0);
  });

  test('nor for an app that has shown none', async () => {
    const recording = await recordEdits(() => {});
    const { bus } = start(() => {});
    const onEnd = vi.fn();
    void play(bus, recording).then(onEnd);
    await vi.advanceTimersByTimeAsync(1010);
    expect(onEnd).toHaveBeenCalled();
  });
});

describe('replayed', () => {
  test('tells a middleware which payloads it has changed already', async () => {
    const app: App = (bus) => {
      bus.use(({ replayed, payload, next }) =>
        replayed ? next() : next({ payload: payload * 10 }),
      );
      bus.on('edit', (n) => bus.emit('save', n));
    };
    const heard = await heardAtPlay(app, await recordEdits(app), 1);
    expect(heard).toEqual(['edit 10', 'save 100', 'edit 20', 'save 200']);
  });

  test('is false for a listener, as it was in the recorded run', async () => {
    const seen: boolean[] = [];
    const app: App = (bus) =>
      bus.on('edit', ({ replayed }) => seen.push(replayed), { detailed: true });
    await heardAtPlay(app, await recordEdits(() => {}), 1);
    expect(seen).toEqual([false, false]);
  });
});

test("a listener's backoff does not make another emit count as a repeat", async () => {
  const app: App = (bus) => {
    bus.on('sync', () => Promise.reject(new Error('Busy')), { attempts: 2, backoff: 5000 });
    setTimeout(() => bus.emit('toast', 'live'), 100);
  };
  const entries: Recording['entries'] = [
    { at: 0, type: 'emit', event: 'sync', payload: 1 },
    { at: 3000, type: 'emit', event: 'toast', payload: 'recorded' },
  ];
  const heard = await heardAtPlay(app, { version: 1, entries }, 1);
  expect(heard).toEqual(['sync 1', 'toast live', 'toast recorded']);
});

test('a recording of one event is played with no turn of the clock', async () => {
  const { bus, heard } = start(() => {});
  await play(bus, { version: 1, entries: [{ at: 0, type: 'emit', event: 'edit', payload: 1 }] });
  await vi.runAllTimersAsync();
  expect(heard).toEqual(['edit 1']);
});
