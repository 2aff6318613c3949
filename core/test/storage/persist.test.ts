import { Nexus } from 'nexus-bus';
import { createBus, retain } from 'nexus-bus/lean';
import { persist, webStorage } from 'nexus-bus/storage';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { reactive } from 'vue';
import { z } from 'zod';
import { failingStorage, openBus, openPersisted, slowStorage, textStorage } from './support';

const pass = (ms = 500) => vi.advanceTimersByTimeAsync(ms);

let map;
const payloads = () =>
  [...map.values()].filter(({ cleared }) => !cleared).map(({ payload }) => payload);

beforeEach(() => {
  map = new Map();
  vi.useFakeTimers();
});
afterEach(() => vi.useRealTimers());

/** Emits these on a page that is then closed. */
async function leaveBehind(values, options = {}) {
  const { bus } = openPersisted(map, options);
  for (const [name, payload] of Object.entries(values)) bus.emit(name, payload);
  bus.destroy();
  await pass();
}

describe.each([
  ['a Map', () => map],
  ['an async storage', () => slowStorage(map)],
])('persist on %s', (_, storage) => {
  it('has restored the listed names, and no others, when `ready` resolves', async () => {
    await leaveBehind({ theme: 'dark', 'session:user': 'ann', scroll: 5 });
    const { bus, saving, read } = openPersisted(storage());
    const heard = [];
    bus.on('theme', ({ remote, replayed }) => heard.push({ remote, replayed }), { detailed: true });
    const atReady = saving.ready.then(() => ['theme', 'session:user', 'scroll'].map(read));
    await pass();
    expect(await atReady).toEqual(['dark', 'ann', undefined]);
    expect(heard).toEqual([{ remote: true, replayed: true }]);
  });

  it('does not overwrite a value that was emitted first, and stores that', async () => {
    await leaveBehind({ theme: 'dark' });
    const { bus } = openBus({ retain: ['theme'] });
    bus.emit('theme', 'light');
    persist(bus, { name: 'shop', events: ['theme'], storage: storage() });
    await pass();
    expect([bus.cursor('theme').value, payloads()]).toEqual(['light', ['light']]);
  });

  it('keeps the newer value if a page with an older one writes last', async () => {
    const { bus } = openBus({ retain: ['theme'] });
    bus.emit('theme', 'old');
    await pass();
    await leaveBehind({ theme: 'new' });
    persist(bus, { name: 'shop', events: ['theme'], storage: storage() });
    await pass();
    expect([bus.cursor('theme').value, payloads()]).toEqual(['new', ['new']]);
  });

  it.each(['session:user', 'session:*', undefined])(
    'clearHistory(%s) deletes a value, also one not yet read',
    async (key) => {
      await leaveBehind({ 'session:user': 'ann' });
      const { bus, read } = openPersisted(storage());
      bus.clearHistory(key);
      await pass();
      expect([read('session:user'), payloads()]).toEqual([undefined, []]);
      expect(openPersisted(map).read('session:user')).toBeUndefined();
    },
  );

  it('keeps a value that comes right after a clear, and what the clear did not name', async () => {
    await leaveBehind({ theme: 'dark', 'session:user': 'ann' });
    const { bus } = openPersisted(storage());
    bus.clearHistory('session:*');
    bus.emit('session:user', 'bob');
    await pass();
    expect(['theme', 'session:user'].map(openPersisted(map).read)).toEqual(['dark', 'bob']);
  });

  it('writes a burst a few times, and keeps only its last value', async () => {
    const used = storage();
    const set = vi.spyOn(used, 'set');
    const { bus } = openPersisted(used);
    for (let n = 1; n <= 1000; n++) {
      bus.emit('theme', n);
      if (n % 10 === 0) await pass(2);
    }
    await pass();
    const writes = set.mock.calls.length;
    expect([writes > 0 && writes < 5, payloads(), vi.getTimerCount()]).toEqual([true, [1000], 0]);
  });

  it.each(['subscription', 'bus'])(
    'writes what waits when the %s ends, and nothing later',
    async (what) => {
      const { bus, saving } = openPersisted(storage());
      bus.emit('theme', 1);
      await pass(10);
      bus.emit('theme', 2);
      if (what === 'bus') bus.destroy();
      else saving.unsubscribe();
      bus.emit('theme', 3);
      await pass(10);
      expect([payloads(), vi.getTimerCount()]).toEqual([[2], 0]);
    },
  );
});

describe('persist', () => {
  it('restores at once from webStorage, on a lean bus with no other feature', async () => {
    const storage = webStorage(textStorage());
    openPersisted(storage).bus.emit('theme', 'dark');
    await pass();
    const bus = createBus().with(retain({ retain: ['theme'] }));
    persist(bus, { name: 'shop', events: ['theme'], storage });
    expect(bus.cursor('theme').value).toBe('dark');
  });

  it('writes nothing when it has only restored', async () => {
    await leaveBehind({ theme: 'dark' });
    const set = vi.spyOn(map, 'set');
    openPersisted(map);
    await pass();
    expect(set).not.toHaveBeenCalled();
  });

  it('restores nothing once it has ended', async () => {
    await leaveBehind({ theme: 'dark' });
    const { saving, read } = openPersisted(slowStorage(map));
    saving();
    await pass();
    expect(read('theme')).toBeUndefined();
  });

  it('stores no local emit, and no mark of other names', async () => {
    const { bus } = openPersisted(map, { events: ['theme'] });
    bus.emit('theme', 'preview', { local: true });
    bus.clearHistory('session:*');
    await pass();
    expect(map.size).toBe(0);
  });

  it('lets a stored clear of everything touch only its own names', async () => {
    const { bus } = openBus({ retain: ['theme', 'scroll'] });
    bus.emit('theme', 'dark');
    bus.emit('scroll', 5);
    await pass();
    openPersisted(map).bus.clearHistory();
    await pass();
    persist(bus, { name: 'shop', events: ['theme'], storage: map });
    expect([bus.cursor('theme').value, bus.cursor('scroll').value]).toEqual([undefined, 5]);
  });

  it('keeps the values of two names apart', async () => {
    await leaveBehind({ theme: 'dark' }, { name: 'shop/ann' });
    expect(['shop', 'shop/ann'].map((name) => openPersisted(map, { name }).read('theme'))).toEqual([
      undefined,
      'dark',
    ]);
  });

  it('stores a copy without proxies', async () => {
    const { bus, errors } = openPersisted(slowStorage(map));
    bus.emit('cart:items', reactive([{ item: 'tea' }]));
    await pass();
    expect([payloads(), errors]).toEqual([[[{ item: 'tea' }]], []]);
  });

  it('passes what it restores through the schema, and reports what that refuses', async () => {
    await leaveBehind({ theme: 'dark', 'cart:items': 'no list' });
    const schemas = {
      theme: z.string().transform((theme) => `${theme}!`),
      'cart:items': z.array(z.string()),
    };
    for (let visit = 0; visit < 2; visit++) {
      const { read, errors } = openPersisted(map, {}, { schemas });
      await pass();
      expect([read('theme'), read('cart:items'), errors.length]).toEqual(['dark!', undefined, 1]);
    }
  });

  it('works in memory where there is no IndexedDB', async () => {
    const { bus, saving, errors } = openPersisted(undefined);
    await saving.ready;
    bus.emit('theme', 'dark');
    await pass();
    expect([errors, openPersisted(undefined).read('theme')]).toEqual([[], undefined]);
  });

  it('deletes a value that is older than `maxAge`, however often it was restored', async () => {
    const options = { maxAge: 10_000 };
    await leaveBehind({ theme: 'dark' }, options);
    await pass(6000);
    await leaveBehind({ 'session:user': 'ann' }, options);
    await pass(6000);
    expect(['theme', 'session:user'].map(openPersisted(map, options).read)).toEqual([
      undefined,
      'ann',
    ]);
    expect(payloads()).toEqual(['ann']);
  });
});

describe('two that share a name', () => {
  it("do not apply one's `maxAge` to the other's events", async () => {
    await leaveBehind({ theme: 'dark', 'session:user': 'ann' });
    await pass(20_000);
    openPersisted(map, { events: ['session:*'], maxAge: 10_000 });
    await pass();
    expect(payloads()).toEqual(['dark']);
  });
});

describe('`version` and `migrate`', () => {
  it('migrates an older payload, and no current one', async () => {
    await leaveBehind({ theme: 'dark' }, { version: 1 });
    await leaveBehind({ 'session:user': 'ann' }, { version: 3 });
    const { read } = openPersisted(map, { version: 3, migrate: (...args) => args });
    expect([read('theme'), read('session:user')]).toEqual([['theme', 'dark', 1], 'ann']);
  });

  it.each([
    [{ version: 2 }, 'no way from version 1 to 2'],
    [{ version: 0, migrate: () => 'wrong' }, 'no way from version 1 to 0'],
    [{ version: 2, migrate: () => JSON.parse('{') }, 'JSON'],
    [{ version: 2, migrate: async () => 'late' }, 'not a promise'],
  ])(
    'with %j reports the value, and leaves it until there is a new one',
    async (options, cause) => {
      await leaveBehind({ theme: 'dark' }, { version: 1 });
      const { bus, read, errors } = openPersisted(map, options);
      await pass();
      expect([read('theme'), payloads()]).toEqual([undefined, ['dark']]);
      expect(errors).toMatchObject([{ message: expect.stringContaining(cause) }]);
      bus.emit('theme', 'light');
      await pass();
      expect(payloads()).toEqual(['light']);
    },
  );
});

describe('a storage that fails', () => {
  it('gets the mark of a logout in the room that the deleted value leaves', async () => {
    const storage = failingStorage([], map);
    storage.set = (key, record) => {
      if (map.size > 0) throw new DOMException('No room', 'QuotaExceededError');
      map.set(key, record);
    };
    const { bus } = openPersisted(storage);
    bus.emit('session:user', 'Ann');
    await pass();
    bus.clearHistory('session:user');
    await pass();
    expect([...map.values()]).toMatchObject([{ name: 'session:user', cleared: true }]);
  });

  it('is reported, `ready` resolves, and the bus goes on', async () => {
    const { bus, saving, read, errors } = openPersisted(failingStorage(['entries', 'set']));
    await saving.ready;
    bus.emit('theme', 'dark');
    await pass();
    expect(read('theme')).toBe('dark');
    expect(errors.map(({ cause }) => cause.name)).toEqual([
      'QuotaExceededError',
      'QuotaExceededError',
    ]);
  });

  it('keeps the last value that it took, but not past a clear', async () => {
    await leaveBehind({ 'session:user': 'ann' });
    const { bus } = openPersisted(failingStorage(['set'], map));
    bus.emit('session:user', 'bob');
    await pass();
    expect(payloads()).toEqual(['ann']);
    bus.clearHistory();
    await pass();
    expect(payloads()).toEqual([]);
  });

  it('loses the older value of that name alone, with `keepStale: false`', async () => {
    await leaveBehind({ theme: 'dark', 'session:user': 'ann' });
    const broken = ['set'];
    const { bus } = openPersisted(failingStorage(broken, map), { keepStale: false });
    bus.emit('session:user', 'bob');
    await pass();
    expect(payloads()).toEqual(['dark']);
    broken.pop();
    bus.emit('session:user', 'eve');
    await pass();
    expect(payloads()).toEqual(['dark', 'eve']);
  });

  it("loses another tab's older value too, but not its newer one, with `keepStale: false`", async () => {
    const { bus } = openPersisted(failingStorage(['set'], map), { keepStale: false });
    await leaveBehind({ theme: 'older' });
    bus.emit('theme', 'unwritten');
    await pass(10);
    expect(payloads()).toEqual([]);

    // This write waits for the next round, and the other tab's comes first.
    bus.emit('theme', 'overtaken');
    await pass(10);
    await leaveBehind({ theme: 'newer' });
    expect(payloads()).toEqual(['newer']);
  });
});

describe.each([
  ['a Map', (storage) => storage],
  ['an async storage', slowStorage],
])('%s with room for one record', (_, wrap) => {
  function openCramped(options) {
    const cramped = failingStorage([], map);
    cramped.set = (key, value) => (map.size ? failingStorage(['set']).set() : map.set(key, value));
    const storage = wrap(Object.assign(cramped, { [Symbol.iterator]: () => map.entries() }));
    const writes = [];
    const onWrite = ({ ok }) => writes.push(ok);
    return { writes, storage, ...openPersisted(storage, { onWrite, ...options }) };
  }

  it('takes each value in place of the last, with `keepStale: false`', async () => {
    const { bus, writes } = openCramped({ keepStale: false });
    for (const theme of ['a', 'b', 'c']) {
      bus.emit('theme', theme);
      await pass();
      expect(payloads()).toEqual([theme]);
    }
    expect(writes).toEqual([true, true, true]);
  });

  it('does not take a value at the second try that has been cleared since the first', async () => {
    await leaveBehind({ 'session:user': 'ann' });
    const { bus, storage } = openCramped({ keepStale: false });
    await pass();
    const { get } = storage;
    storage.get = (key) => (bus.clearHistory('session:*'), get(key));
    const set = vi.spyOn(storage, 'set');
    bus.emit('session:user', 'bob');
    await pass();
    expect(set.mock.calls.filter(([, { payload }]) => payload === 'bob')).toHaveLength(1);
    expect(payloads()).toEqual([]);
  });

  it('counts a value as written that another has stored', async () => {
    const { bus, writes, storage } = openCramped();
    const others = [];
    persist(bus, {
      name: 'shop',
      events: ['theme'],
      storage,
      onWrite: ({ ok }) => others.push(ok),
    });
    bus.emit('theme', 'dark');
    await pass();
    expect([writes, others, payloads()]).toEqual([[true], [true], ['dark']]);
  });
});

describe('`onWrite`', () => {
  it('hears whether each write of a value has worked, and nothing of a restore or a clear', async () => {
    await leaveBehind({ 'session:user': 'ann' });
    const [broken, writes] = [['set'], []];
    const onWrite = (write) => writes.push(write);
    const { bus } = openPersisted(failingStorage(broken, map), { onWrite });
    bus.emit('theme', 'dark');
    await pass();
    broken.pop();
    bus.emit('theme', 'light');
    await pass();
    bus.clearHistory();
    await pass();
    expect(writes).toEqual([
      { name: 'theme', ok: false },
      { name: 'theme', ok: true },
    ]);
  });

  it('has what it throws reported, and the writes go on', async () => {
    const mistake = new Error('Mistake');
    const { bus, errors } = openPersisted(map, {
      onWrite() {
        throw mistake;
      },
    });
    for (const theme of ['dark', 'light']) {
      bus.emit('theme', theme);
      await pass();
    }
    expect([payloads(), errors]).toEqual([['light'], [mistake, mistake]]);
  });
});

describe('arguments', () => {
  it.each([
    ['name', undefined],
    ['events', undefined],
    ['events', ['not retained']],
    ['events', ['order:*']],
    ['storage', null],
    ['maxAge', '1d'],
    ['version', 1.5],
    ['migrate', {}],
    ['keepStale', 'no'],
    ['onWrite', true],
  ])('refuses %s: %j', (option, value) => {
    expect(() => openPersisted(map, { [option]: value })).toThrow(`Invalid ${option}`);
  });

  it('refuses a bus that retains nothing', () => {
    for (const bus of [new Nexus(), createBus()]) {
      expect(() => persist(bus, { name: 'shop', events: ['theme'] })).toThrow('retain option');
    }
  });
});
