import { readFileSync } from 'node:fs';
import { NexusErrorCode } from 'nexus-bus';
import { webStorage } from 'nexus-bus/storage';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { openPersisted, openTab, textStorage } from './support';

// The fixture is what users' browsers hold. It is never changed: a new format gets a file of its own.
const FORMAT_1 = readFileSync(new URL('fixtures/format-1.json', import.meta.url), 'utf8');
const name = 'shop:42';
const fixture = () => new Map<string, any>(Object.entries(JSON.parse(FORMAT_1)));
const asTexts = (map) => new Map([...map].map(([key, value]) => [key, JSON.stringify(value)]));
const pass = () => vi.advanceTimersByTimeAsync(500);

beforeEach(() => {
  vi.useFakeTimers({ now: new Date('2026-01-01T01:00:00Z') });
  vi.stubGlobal('BroadcastChannel', undefined);
});
afterEach(() => vi.useRealTimers());

async function open(storage) {
  const state = openPersisted(storage, { name });
  const tab = openTab(storage, { name });
  tab.bus.handle('order:place', (order, { metadata }) => ({ ...order, ...metadata }));
  await pass();
  return { ...state, outcomes: tab.outcomes, errors: [...state.errors, ...tab.errors] };
}

describe('format 1', () => {
  it.each([
    ['as objects', fixture],
    ['as JSON', () => webStorage(textStorage(asTexts(fixture())))],
    [
      'with fields of a later release',
      () => new Map([...fixture()].map(([key, record]) => [key, { ...record, more: 1 }])),
    ],
  ])('opens %s', async (_, storage) => {
    const { read, outcomes, errors } = await open(storage());
    expect(['theme', 'cart:items', 'session:user'].map(read)).toEqual([
      'dark',
      [{ item: 'Grüner Tee', price: 4.5 }],
      undefined,
    ]);
    expect(outcomes).toMatchObject([
      { idempotencyKey: 'first', ok: true, value: { item: 'tea', till: 2 } },
      { idempotencyKey: 'second', ok: true, value: { item: 'jam' } },
      { idempotencyKey: 'third', ok: false, value: { code: NexusErrorCode.Timeout } },
    ]);
    expect(errors).toEqual([]);
  });

  it('has no field that is `undefined`, which a storage may refuse, or give back as `null`', async () => {
    const map = new Map();
    const { bus } = openPersisted(map);
    bus.emit('theme', undefined);
    bus.clearHistory('session:*');
    openTab(map).place(undefined);
    await pass();
    expect(map.size).toBeGreaterThanOrEqual(3);
    expect([...map.values()].flatMap(Object.values)).not.toContain(undefined);
  });

  it('is what is written', async () => {
    const texts = new Map();
    const storage = webStorage(textStorage(texts));
    const now = Date.now();
    openPersisted(storage, { name }).bus.emit('theme', 'dark');
    await vi.advanceTimersByTimeAsync(0);
    openTab(storage, { name }).place('tea', { timeout: 1000, idempotencyKey: 'key' });
    await vi.advanceTimersByTimeAsync(0);
    const [value, request] = [...texts].map(([key, text]) => [key, JSON.parse(text)]);
    const { version } = value[1];
    expect(version).toMatch(new RegExp(`^${now}000-\\w+$`));
    expect(value).toEqual([
      `nexus-bus/state/shop%3A42/${version}/theme`,
      { format: 1, name: 'theme', version, savedAt: now, appVersion: 0, payload: 'dark' },
    ]);
    expect(request).toEqual([
      expect.stringMatching(/^nexus-bus\/outbox\/shop%3A42\/[\d-]+$/),
      {
        format: 1,
        name: 'order:place',
        payload: 'tea',
        idempotencyKey: 'key',
        createdAt: now,
        position: now,
        attempt: 1,
        deadline: now + 1000,
      },
    ]);
  });
});

describe('a record that cannot be read', () => {
  const [THEME, , , , FIRST] = fixture().keys();

  it.each([
    [
      'has a newer format',
      (text) => text.replace('"format":1', '"format":2'),
      'format 2 needs a later release',
    ],
    ['is cut short', (text) => text.slice(0, 30), 'it is no record'],
    [
      'has a pattern as its name',
      (text) => text.replace('"name":"', '"name":"*'),
      'its name is invalid: "*',
    ],
    [
      'has its format as text',
      (text) => text.replace('"format":1', '"format":"1"'),
      'its format is invalid: "1"',
    ],
    ['is empty', () => '', 'it is no record'],
    ['lacks a field', (text) => text.replace('"name"', '"nome"'), 'its name is missing'],
  ])(
    'as it %s is reported once and left in place, and the others load',
    async (_, damage, cause) => {
      const texts = asTexts(fixture());
      for (const key of [THEME, FIRST]) texts.set(key, damage(texts.get(key)));
      const damaged = [texts.get(THEME), texts.get(FIRST)];
      const { read, outcomes, errors } = await open(webStorage(textStorage(texts)));
      expect(errors).toMatchObject(
        [THEME, FIRST].map((key) => ({
          code: NexusErrorCode.ParseError,
          message: expect.stringContaining(`[Nexus] Unreadable record: ${key} (${cause}`),
          data: { key },
        })),
      );
      expect([read('theme'), read('cart:items').length, outcomes.length]).toEqual([
        undefined,
        1,
        2,
      ]);
      expect([texts.get(THEME), texts.get(FIRST)]).toEqual(damaged);
    },
  );

  it('as its name is not that of its key is not restored under either', async () => {
    const map = fixture();
    map.get(THEME).name = 'session:id';
    const { read, errors } = await open(map);
    expect([read('theme'), read('session:id'), map.has(THEME)]).toEqual([
      undefined,
      undefined,
      true,
    ]);
    expect(errors).toMatchObject([{ message: expect.stringContaining('its name is invalid') }]);
  });

  it.each(['position', 'createdAt', 'attempt'])(
    'as its %s is too large to count on from does not spoil later requests',
    async (field) => {
      const texts = asTexts(fixture());
      texts.set(FIRST, texts.get(FIRST).replace(new RegExp(`"${field}":\\d+`), `"${field}":1e999`));
      const { place, waiting, errors } = openTab(webStorage(textStorage(texts)), { name });
      place('new');
      await pass();
      expect(waiting()).toEqual([{ item: 'jam' }, { item: 'ice' }, 'new']);
      expect(errors).toMatchObject([
        { message: expect.stringContaining(`its ${field} is invalid`) },
      ]);
    },
  );

  it.each([{ format: 2 }, { version: '8999999999999999-far' }])(
    'with %j stays when its name gets a new value, which is stored',
    async (fields) => {
      const map = fixture();
      Object.assign(map.get(THEME), fields);
      (await open(map)).bus.emit('theme', 'light');
      await pass();
      expect(map.get(THEME)).toMatchObject(fields);
      expect((await open(map)).read('theme')).toBe('light');
    },
  );
});

describe('webStorage', () => {
  it("leaves others' keys alone", async () => {
    const texts = new Map([['token', 'no JSON']]);
    expect((await open(webStorage(textStorage(texts)))).errors).toEqual([]);
    expect([...texts]).toEqual([['token', 'no JSON']]);
  });

  it('reports a value that JSON would empty', async () => {
    const { bus, errors } = openPersisted(webStorage(textStorage()));
    bus.emit('cart:items', { ids: new Set([1]) });
    await pass();
    expect(errors).toMatchObject([
      { message: expect.stringMatching(/"ids".*webStorage writes JSON/) },
    ]);
  });

  it('works in memory if given `undefined`, and refuses anything else', async () => {
    const storage = webStorage(undefined);
    openPersisted(storage).bus.emit('theme', 'dark');
    await pass();
    expect(openPersisted(storage).read('theme')).toBe('dark');
    expect(() => webStorage(new Map())).toThrow('Invalid storage');
  });
});
