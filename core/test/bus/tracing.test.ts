import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  hear,
  nexusError,
  setup,
  setupSync,
  silence,
  throwing,
  tick,
  traced,
  useFakeClock,
  watch,
} from './harness';

useFakeClock();

const error = new Error('boom');
const idOf = (record: unknown) => (record as { id: number }).id;

describe('trace', () => {
  it('follows an event from its emit to its listeners', async () => {
    const { bus } = setup();
    bus.on('a', () => {});
    bus.on('*', () => {});
    const records = traced(bus);
    bus.emit('a', 7);
    expect(records).toHaveLength(1);
    await tick();
    const about = { id: idOf(records[0]), event: 'a', priority: 'normal' };
    expect(about.id).toBeTypeOf('number');
    expect(records).toMatchObject([
      { ...about, type: 'emit', payload: 7, remote: false },
      { ...about, type: 'deliver' },
      { ...about, type: 'delivered', listeners: 2 },
    ]);
  });

  it('tells of an event that nobody heard, and of a remote one, under growing ids', () => {
    const { bus } = setupSync();
    const records = traced(bus);
    bus.emit('a');
    bus.feed('a');
    const emits = records.filter(({ type }) => type === 'emit');
    expect(emits).toMatchObject([{ remote: false }, { remote: true }]);
    expect(idOf(emits[1])).toBeGreaterThan(idOf(emits[0]));
    expect(records.at(-1)).toMatchObject({ type: 'delivered', listeners: 0 });
  });

  it('puts what a listener emits between deliver and delivered', () => {
    const { bus } = setupSync();
    bus.on('a', () => bus.emit('b', 1, { priority: 'normal' }));
    const records = traced(bus);
    bus.emit('a');
    expect(records).toMatchObject([
      { type: 'emit', event: 'a' },
      { type: 'deliver', event: 'a' },
      { type: 'emit', event: 'b' },
      { type: 'delivered', event: 'a' },
    ]);
  });

  it('tells of a delivery in each lane that has a listener', async () => {
    const { bus } = setup();
    bus.on('a', () => {});
    bus.on('a', () => {}, { priority: 'high' });
    const records = traced(bus);
    bus.emit('a');
    await tick();
    expect(records.filter(({ type }) => type === 'delivered')).toMatchObject([
      { priority: 'high', listeners: 1 },
      { priority: 'normal', listeners: 1 },
    ]);
  });

  it('follows a request through a retry to its reply', async () => {
    const { bus } = setup();
    bus.handle('a', vi.fn(() => 'ok').mockImplementationOnce(throwing(error)), {
      attempts: 2,
      backoff: 10,
    });
    const records = traced(bus);
    watch(bus.request('a', 7));
    await tick(10);
    const about = { id: idOf(records[0]), event: 'a' };
    expect(records.filter(({ type }) => !type.startsWith('deliver'))).toMatchObject([
      { ...about, type: 'request', payload: 7, priority: 'normal', remote: false },
      { ...about, type: 'retry', attempt: 1, delay: 10, error },
      { ...about, type: 'reply', ok: true, value: 'ok' },
    ]);
  });

  it('tells of a fallback, with the error of the last try', () => {
    const { bus } = setupSync();
    bus.handle('a', throwing(error), { fallback: () => 'stale' });
    const records = traced(bus);
    watch(bus.request('a'));
    expect(records.filter(({ type }) => /fallback|reply/.test(type))).toMatchObject([
      { type: 'fallback', event: 'a', error },
      { type: 'reply', ok: true, value: 'stale' },
    ]);
  });

  it.each([false, true])('tells of an open request (sent: %s) and its timeout', async (sent) => {
    const { bus } = setup({ teleport: sent ? () => {} : undefined });
    const records = traced(bus);
    watch(bus.request('a', 7, 10));
    await tick(10);
    expect(records.slice(-2)).toMatchObject([
      { type: 'open', sent },
      { type: 'reply', ok: false, value: nexusError(NexusErrorCode.Timeout) },
    ]);
  });

  it('tells of drops, delays and errors', () => {
    silence('warn');
    const { bus } = setupSync();
    bus.on('a', throwing(error));
    const records = traced(bus);
    [undefined, { dropRate: 1 }, { dropRate: 0, seed: 1 }].forEach((chaos, n) => {
      bus.config.chaos = chaos;
      bus.emit('a', n);
    });
    expect(records.filter(({ type }) => /drop|delay|error/.test(type))).toMatchObject([
      { type: 'error', event: 'a', payload: 0, error },
      { type: 'drop', event: 'a', payload: 1 },
      { type: 'delay', event: 'a', payload: 2, delay: expect.any(Number) },
    ]);
  });

  it('tells of each change of the listener count after it happened', () => {
    const { bus } = setupSync();
    const changes: string[] = [];
    bus.trace((record) => {
      if (record.type === 'subscribe' || record.type === 'unsubscribe')
        changes.push(`${record.type} ${record.event} ${bus.listenerCount()}`);
    });
    const end = bus.once('a:*', () => {});
    bus.handle('b', () => {})();
    bus.emit('a:b');
    end();
    expect(changes).toEqual([
      'subscribe a:* 1',
      'subscribe b 2',
      'unsubscribe b 1',
      'unsubscribe a:* 0',
    ]);
  });

  it('ends with destroy, also from inside a listener', () => {
    const { bus } = setupSync();
    bus.on('a', () => bus.destroy());
    const records = traced(bus);
    watch(bus.request('b'));
    bus.emit('a');
    bus.emit('a');
    expect(records.slice(records.findIndex(({ type }) => type === 'destroy'))).toEqual([
      { type: 'destroy' },
    ]);
  });

  it('serves each subscription until it ends, and counts as no listener', () => {
    const { bus } = setup();
    const observer = vi.fn();
    const first = bus.trace(observer);
    bus.trace(observer);
    bus.emit('a');
    first();
    bus.emit('a');
    expect([observer.mock.calls.length, bus.listenerCount()]).toEqual([3, 0]);
  });

  it.each([throwing(error), () => Promise.reject(error)])(
    'survives a failing observer, whose errors go to onError (%#)',
    async (observer) => {
      const log = silence('error');
      const { bus, errors } = setupSync();
      const heard = hear(bus, 'a');
      const end = bus.trace(observer);
      const records = traced(bus);
      bus.emit('a', 1);
      await tick();
      end();
      expect(heard).toEqual([1]);
      expect(records.map(({ type }) => type)).toEqual(['emit', 'deliver', 'delivered']);
      expect(errors).toEqual([error, error, error]);
      expect(log).not.toHaveBeenCalled();
    },
  );

  it('names the lane of each delivery of an event or a request, and counts its listeners', async () => {
    const { bus } = setup();
    bus.on('a', () => {}, { priority: 'high' });
    const records = traced(bus);
    for (const send of [() => bus.emit('a'), () => watch(bus.request('a'))]) {
      send();
      await tick();
      expect(records.splice(0).filter(({ type }) => type.startsWith('deliver'))).toMatchObject([
        { type: 'deliver', priority: 'high' },
        { type: 'delivered', priority: 'high', listeners: 1 },
        { type: 'deliver', priority: 'normal' },
        { type: 'delivered', priority: 'normal', listeners: 0 },
      ]);
    }
  });

  it('shows one reply, however many answer', () => {
    const { bus } = setupSync();
    for (const result of [1, 2]) bus.on('a', (payload) => bus.reply(payload, result));
    const records = traced(bus);
    watch(bus.request('a', 0));
    expect(records.filter(({ type }) => type === 'reply')).toMatchObject([{ value: 1 }]);
  });

  it('shows no delivery of a request that was given up in its lane', async () => {
    const { bus } = setup();
    const controller = new AbortController();
    const records = traced(bus);
    watch(bus.request('a', 1, { signal: controller.signal }));
    controller.abort();
    await tick();
    expect(records.map(({ type }) => type)).toEqual(['request', 'reply']);
  });
});

describe('debug', () => {
  function start(debug = true) {
    const logs = (['log', 'debug', 'info'] as const).map(silence);
    const warn = silence('warn');
    return {
      bus: setupSync({ debug }).bus,
      lines: () => logs.flatMap((log) => log.mock.calls.map((call) => call.join(' '))),
      warnings: () => warn.mock.calls.map((call) => call.join(' ')),
    };
  }

  it('logs emits, retries and drops', () => {
    const { bus, lines } = start();
    bus.on('cart:add', throwing(error), { attempts: 2 });
    bus.emit('cart:add');
    bus.config.chaos = { dropRate: 1 };
    bus.emit('cart:clear');
    expect(lines()).toEqual(
      [/emit.*cart:add/i, /retry.*cart:add/i, /drop.*cart:clear/i].map((line) =>
        expect.stringMatching(line),
      ),
    );
  });

  it('warns once of over 100 listeners on a name', () => {
    const { bus, warnings } = start();
    for (let n = 0; n < 100; n++) bus.on('resize', () => {});
    expect(warnings()).toEqual([]);
    bus.on('resize', () => {});
    expect(warnings()).toEqual([expect.stringContaining('resize')]);
    for (let n = 0; n < 200; n++) bus.on('resize', () => {});
    expect(warnings()).toHaveLength(1);
  });

  it('warns once of an unheard event that ** would have matched', () => {
    const { bus, warnings } = start();
    bus.on('user:*', () => {});
    bus.on('user:heard:elsewhere', () => {});
    for (const name of ['user:login', 'user:heard:elsewhere', 'other:a:b']) bus.emit(name);
    expect(warnings()).toEqual([]);
    bus.emit('user:profile:edit');
    bus.emit('user:profile:edit');
    expect(warnings()).toEqual([expect.stringContaining('user:profile:edit')]);
    expect(warnings()[0]).toContain('user:**');
  });

  it('says nothing when it is off', () => {
    const { bus, lines, warnings } = start(false);
    for (let n = 0; n < 200; n++) bus.on('a:*', () => {});
    bus.emit('a:b:c');
    expect([lines(), warnings()]).toEqual([[], []]);
  });

  it('suggests a pattern that would have matched, and fails on no subscription', () => {
    silence('log');
    const warn = silence('warn');
    const { bus, errors } = setupSync({ debug: true });
    bus.on('*:edit:**', () => {});
    bus.emit('user:profile:edit:name');
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/try \*\*:edit:\*\*$/)]]);
    expect(errors).toEqual([]);
  });

  it('logs a request', () => {
    const log = silence('log');
    watch(setup({ debug: true }).bus.request('a'));
    expect(log.mock.calls).toEqual([['[Nexus]', 'request', 'a', expect.anything()]]);
  });

  it('warns of a probable leak on each name that has one', () => {
    const warn = silence('warn');
    const { bus } = setup({ debug: true });
    for (let n = 0; n < 102; n++) for (const name of 'ab') hear(bus, name);
    expect(warn.mock.calls).toEqual([/on a$/, /on b$/].map((end) => [expect.stringMatching(end)]));
  });
});
