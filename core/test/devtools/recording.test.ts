import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { Nexus, NexusErrorCode } from 'nexus-bus';
import { play, record } from 'nexus-bus/devtools';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { stubSignalsWithoutReason } from '../support/signals-without-reason';

const fixture = readFileSync(new URL('fixtures/version-1.json', import.meta.url), 'utf8');
const createBus = () => new Nexus({ defaultPriority: 'critical' });

/** The names and payloads that playing emits. */
async function played(recording: Parameters<typeof play>[1], bus = createBus()) {
  const log: [string, any][] = [];
  bus.trace((step) => step.type === 'emit' && log.push([step.event, step.payload]));
  await play(bus, recording, { speed: Infinity });
  return log;
}

function recorded(payload: unknown) {
  const bus = createBus();
  const recorder = record(bus);
  bus.emit('a', payload);
  return recorder.stop();
}

const roundTrip = async (payload: unknown) =>
  (await played(JSON.stringify(recorded(payload))))[0]![1];

beforeEach(() => void vi.spyOn(console, 'warn').mockImplementation(() => {}));
afterEach(() => void vi.useRealTimers());

describe('record', () => {
  test('writes a stream as a request with the number of its chunks, and does not play it', async () => {
    const bus = createBus();
    const recorder = record(bus);
    bus.handleStream('words', () => ['a', 'b']);
    for await (const word of bus.stream('words', 7)) bus.emit('shown', word);
    const recording = JSON.parse(JSON.stringify(recorder.stop()));
    const reply = { ok: true, value: 2 };
    expect(recording.entries[0]).toMatchObject({
      type: 'request',
      event: 'words',
      payload: 7,
      reply,
    });
    expect(await played(recording)).toEqual([
      ['shown', 'a'],
      ['shown', 'b'],
    ]);
  });

  test('writes events, causes, drops, and requests with their replies', async () => {
    vi.useFakeTimers({ now: 0 });
    const bus = createBus();
    const recorder = record(bus);
    bus.on('a', () => bus.emit('b'));
    bus.handle('double', (n: number) => n * 2);
    bus.emit('a', 1);
    vi.advanceTimersByTime(25);
    await bus.request('double', 4);
    bus.feed('far', null);
    bus.config.chaos = { dropRate: 1 };
    bus.emit('gone');
    const recording = recorder.stop();
    bus.emit('after');

    const [type, priority] = ['emit', 'critical'];
    const reply = { at: 25, ok: true, value: 8 };
    expect(recording).toStrictEqual({
      version: 1,
      startedAt: '1970-01-01T00:00:00.000Z',
      omitted: 0,
      entries: [
        { at: 0, type, event: 'a', payload: 1, priority },
        { at: 0, type, event: 'b', priority, cause: 'a' },
        { at: 25, type: 'request', event: 'double', payload: 4, priority, reply },
        { at: 25, type, event: 'far', payload: null, priority, remote: true },
        { at: 25, type, event: 'gone', dropped: true },
      ],
    });
    expect(JSON.parse(JSON.stringify(recorder))).toEqual(recording);
  });

  test('knows the cause of an event that chaos has delayed', async () => {
    const bus = new Nexus({ chaos: { dropRate: 0, maxDelay: 30, seed: 1 } });
    const recorder = record(bus);
    bus.on('a', () => bus.emit('b'));
    bus.emit('a');
    await bus.settled();
    expect(bus.chaosStats.delayed).toBe(2);
    expect(recorder.stop().entries).toMatchObject([{ event: 'a' }, { event: 'b', cause: 'a' }]);
  });

  test('keeps a payload as it was at the emit', () => {
    const bus = createBus();
    const recorder = record(bus);
    bus.on('a', (payload) => payload.items.push(2));
    bus.emit('a', { items: [1] });
    expect(recorder.stop().entries[0]!.payload).toEqual({ items: [1] });
  });

  test('keeps the newest entries, and counts the others', () => {
    const bus = createBus();
    const recorder = record(bus, { limit: 2 });
    for (let n = 1; n <= 5; n++) bus.emit('n', n);
    expect(recorder.stop()).toMatchObject({
      omitted: 3,
      entries: [{ payload: 4 }, { payload: 5 }],
    });
  });
});

describe('payloads', () => {
  test('random values come back equal', async () => {
    const anything = fc.anything({
      key: fc.oneof(fc.string(), fc.constantFrom('$type', 'value', '__proto__', 'toJSON')),
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      withUnicodeString: true,
    });
    const property = fc.asyncProperty(anything, async (value) => {
      expect(await roundTrip(value)).toEqual(value);
    });
    await fc.assert(property, { seed: 11, numRuns: 500 });
    expect(console.warn).not.toHaveBeenCalled();
  });

  test('cycles come back, also through maps, sets and errors', async () => {
    const root: any = { list: [] };
    root.list.push(new Map([['k', new Set([root])]]), new TypeError('bad', { cause: root.list }));
    const copy = await roundTrip(root);
    expect(copy.list[0].get('k').has(copy)).toBe(true);
    expect(copy.list[1]).toMatchObject({ name: 'TypeError', message: 'bad' });
    expect(copy.list[1].cause).toBe(copy.list);
  });

  test('what cannot be kept is listed in the entry, and play warns of it', async () => {
    class Money {
      cents = 5;
    }
    const payload = {
      done() {},
      price: new Money(),
      later: [Promise.resolve()],
      get broken() {
        throw new Error('no');
      },
    };
    expect(recorded(payload).entries[0]!.lost).toEqual([
      'payload.done: a function',
      'payload.price: the class Money (its fields are kept)',
      'payload.later.0: an object of type Promise',
      'payload.broken: could not be read',
    ]);
    expect(await roundTrip(payload)).toEqual({ price: { cents: 5 }, later: [undefined] });
    expect(console.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('payload.done'));
  });

  test('a payload that is too deep or too large is marked', () => {
    let deep = {};
    let wide: unknown[] = [];
    for (let n = 0; n < 50_000; n++) deep = { deep };
    for (let n = 0; n < 60; n++) wide = [wide, wide];
    expect(recorded(deep).entries[0]!.lost).toEqual([expect.stringContaining('over 200 deep')]);
    expect(recorded(wide).entries[0]!.lost).toEqual(['payload: over 1000000 values']);
  });
});

describe('play', () => {
  test('opens a recording of version 1', async () => {
    const values: Record<string, unknown> = {
      nothing: undefined,
      nan: NaN,
      big: 12345678901234567890n,
      date: new Date('2026-01-05T09:30:00Z'),
      pattern: /a+/gi,
      url: new URL('https://example.com/a'),
      map: new Map([['a', 1]]),
      set: new Set([1, 2]),
      bytes: Uint8Array.of(1, 255),
      buffer: Uint8Array.of(7).buffer,
      error: expect.objectContaining({ name: 'RangeError', message: 'too far' }),
      own: { $type: 'mine' },
      done: undefined,
    };
    values.self = values;
    expect(await played(fixture)).toEqual([
      ['app:ready', undefined],
      ['cart:add', { sku: 'thé', price: 4.5 }],
      ['cart:changed', 4.5],
      ['values', values],
    ]);
  });

  test('does not double what listeners emit again, nor repeat requests, nor leave the context', async () => {
    const [teleport, pay] = [vi.fn(), vi.fn()];
    const bus = new Nexus({ teleport });
    bus.on('cart:add', () => bus.emit('cart:changed', 'live', { local: true }));
    bus.handle('pay', pay);
    const log = await played(fixture, bus);
    await bus.settled();
    expect(log.filter(([name]) => name === 'cart:changed')).toEqual([['cart:changed', 'live']]);
    expect(pay).not.toHaveBeenCalled();
    expect(teleport).not.toHaveBeenCalled();
  });

  describe('keeps the order of delivery across lanes', () => {
    async function heardFrom(recording: Parameters<typeof play>[1]) {
      const bus = new Nexus();
      const heard: string[] = [];
      bus.on('**', (_, name) => void heard.push(name));
      await play(bus, recording);
      await bus.settled();
      return heard;
    }

    test('of one task, in a recording from before entries had `batched`', async () => {
      const entries = [
        { at: 5, type: 'emit', event: 'add', priority: 'normal' },
        { at: 5.1, type: 'emit', event: 'alarm', priority: 'high' },
      ];
      expect(await heardFrom(JSON.stringify({ version: 1, entries }))).toEqual(['alarm', 'add']);
    });

    test('of two tasks in the same millisecond', async () => {
      const bus = new Nexus();
      const recorder = record(bus);
      bus.emit('add');
      await bus.settled();
      bus.emit('alarm', undefined, { priority: 'high' });
      const entries = recorder.stop().entries.map((entry) => ({ ...entry, at: 5 }));
      expect(await heardFrom({ version: 1, entries })).toEqual(['add', 'alarm']);
    });
  });

  test("tells a listener's emit from the user's by its fields, where the times mislead", async () => {
    vi.useFakeTimers();
    const bus = createBus();
    bus.on('save', async () => {
      await new Promise((resolve) => setTimeout(resolve, 50));
      bus.emit('toast', { savedAs: 2 });
    });
    const entries = [
      { at: 0, type: 'emit', event: 'save' },
      { at: 55, type: 'emit', event: 'toast', payload: { text: 'Hello' } },
      { at: 110, type: 'emit', event: 'toast', payload: { savedAs: 1 } },
    ];
    const playing = played(JSON.stringify({ version: 1, entries }), bus);
    await vi.runAllTimersAsync();
    expect((await playing).map(([, payload]) => payload)).toEqual([
      undefined,
      { text: 'Hello' },
      { savedAs: 2 },
    ]);
  });

  const slow = {
    version: 1 as const,
    entries: [500, 1500, 3500].map((at) => ({ at, type: 'emit' as const, event: 'tick' })),
  };

  test('keeps the pace, at the speed given', async () => {
    vi.useFakeTimers({ now: 0 });
    const bus = createBus();
    const times: number[] = [];
    bus.on('tick', () => times.push(Date.now()));
    await Promise.all([play(bus, slow, { speed: 2 }), vi.runAllTimersAsync()]);
    expect(times).toEqual([0, 500, 1500]);
  });

  test('stops at an abort or with the bus, and leaves no timer', async () => {
    vi.useFakeTimers();
    const bus = createBus();
    const controller = new AbortController();
    const aborted = play(bus, slow, { signal: controller.signal });
    const orphaned = play(bus, slow);
    controller.abort('enough');
    await expect(aborted).rejects.toBe('enough');
    bus.destroy();
    await expect(orphaned).rejects.toMatchObject({ code: NexusErrorCode.Destroyed });
    expect(vi.getTimerCount()).toBe(0);
  });

  test('rejects with an AbortError where signals have no reason', async () => {
    stubSignalsWithoutReason();
    const controller = new AbortController();
    const playing = play(createBus(), slow, { signal: controller.signal });
    controller.abort();
    await expect(playing).rejects.toMatchObject({ name: 'AbortError' });
  });

  test.each([
    ['a byte-order mark', `\uFEFF${fixture}`],
    ['CRLF', fixture.replaceAll('\n', '\r\n')],
    ['UTF-8 bytes with a mark', Buffer.from(`\uFEFF${fixture}`)],
    ['UTF-16LE', Buffer.from(`\uFEFF${fixture}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${fixture}`, 'utf16le').swap16()],
    ['UTF-16 without a mark', Buffer.from(fixture, 'utf16le')],
    ['a Markdown fence', `\`\`\`json\n${fixture}\`\`\`\n`],
    ['unknown fields', fixture.replace('"omitted"', '"note": "see ticket", "omitted"')],
  ])('reads a file with %s', async (_, file) => {
    expect((await played(file))[1]).toEqual(['cart:add', { sku: 'thé', price: 4.5 }]);
  });

  test.each(['2026-01-05 09:30:00Z', '2026-01-05T10:30:00+0100'])(
    'reads the date %s',
    async (date) => {
      const log = await played(fixture.replaceAll('2026-01-05T09:30:00.000Z', date));
      expect(log[3]![1].date).toEqual(new Date('2026-01-05T09:30:00Z'));
    },
  );

  test.each([
    [' \n', 'it is empty'],
    [fixture.slice(0, 60), 'not JSON, and may be cut off'],
    [fixture.replace('"omitted": 0,', '"omitted": 0,,'), 'line 4'],
    [fixture.replaceAll('.000Z', ''), 'no date with a zone'],
    ['<!doctype html>', 'it is not JSON'],
    [Buffer.from(fixture, 'latin1'), 'Save it as UTF-8'],
    ['[]', 'must be an object with "version" and "entries"'],
    ['{"name":"app"}', '"version" is missing'],
    ['{"version":2}', 'it has version 2'],
    ['{"version":1,"entries":[null]}', 'entries[0] must be an object, not null'],
    [fixture.replace('"at": 30', '"at": "30"'), 'entries[5].at must be a number of ms, not "30"'],
    [fixture.replace('"values"', '"val*"'), 'entries[5].event must be a name with no *'],
    [fixture.replace('"high"', '"urgent"'), 'entries[0].priority must be'],
    [fixture.replace('"Set"', '"Function"'), 'in entries[5].payload, {"$type":"Function"'],
    [fixture.replace('"up": 1', '"up": 9'), 'in entries[5].payload, {"$type":"cycle"'],
  ])('names the cause for a broken file, and emits nothing (%#)', async (file, cause) => {
    const bus = createBus();
    const traced = vi.fn();
    bus.trace(traced);
    await expect(play(bus, file)).rejects.toMatchObject({
      code: NexusErrorCode.ParseError,
      message: expect.stringContaining(cause),
    });
    expect(traced).not.toHaveBeenCalled();
  });
});

test('bad arguments are named', async () => {
  expect(() => record({} as Nexus)).toThrow('Invalid bus: object (expected a Nexus)');
  expect(() => record(createBus(), { limit: 0 })).toThrow('limit');
  await expect(play(createBus(), fixture, { speed: 0 })).rejects.toThrow('speed');
});
