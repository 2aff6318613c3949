import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { hear, isCollected, nexusError, setupSync, thrownBy, typeError } from '../harness';
import { makeBus } from '../make-bus';
import { HOUR, RETAIN, versionAt, YEAR } from './world';

const retaining = (options = {}) => setupSync({ retain: RETAIN, ...options });
const past = (ms = HOUR) => versionAt(Date.now() - ms);

describe('retain', () => {
  it.each(['retain', 'crossTabEvents'])('refuses a %s that is no list of names', (option) => {
    for (const value of ['theme', [''], [1], {}]) {
      expect(thrownBy(() => makeBus({ [option]: value }))).toEqual(typeError(option));
    }
  });

  it('keeps the last payload for replay and for cursors that are made later', () => {
    const { bus } = retaining();
    for (const name of ['theme', 'session:user', 'session:a:b', 'other']) {
      bus.emit(name, 1);
      bus.emit(name, name);
    }
    expect(hear(bus, '**', true)).toEqual(['theme', 'session:user']);
    expect([bus.cursor('session:user').value, bus.cursor('other').value]).toEqual([
      'session:user',
      undefined,
    ]);
  });

  it('replays a name that had a cursor first', () => {
    const { bus } = retaining();
    bus.cursor('theme');
    bus.emit('theme', 'dark');
    expect(hear(bus, 'theme', true)).toEqual(['dark']);
  });

  it.each([
    [{ theme: 2 }, [2, 3]],
    [{ theme: 0 }, [3]],
  ])('keeps what a replayMemory of %o says, but at least one', (replayMemory, expected) => {
    const { bus } = retaining({ replayMemory });
    for (const payload of [1, 2, 3]) bus.emit('theme', payload);
    expect(hear(bus, 'theme', true)).toEqual(expected);
  });

  it('does not take a request for a value', async () => {
    const { bus } = retaining();
    bus.handle('theme', () => 'answer');
    await bus.request('theme', 'local');
    await bus.connect({}).request('theme', 'remote');
    expect(bus.retained!.read()).toEqual([]);
  });

  it('does not forget a value to make room for other history', () => {
    const { bus } = retaining({ replayMemory: 1, limits: { names: 5 } });
    bus.emit('session:user', 'ada');
    for (let n = 0; n < 50; n++) bus.emit(`other:${n}`, n);
    expect(hear(bus, '**', true)).toEqual(['ada', 45, 46, 47, 48, 49]);
  });

  it('forgets the stalest past the names limit and says so, but none that is listed or listened to', () => {
    const { bus, errors } = retaining({ limits: { names: 10 } });
    bus.on('session:user', () => {});
    bus.emit('theme', 'dark');
    bus.emit('session:user', 'ada');
    const peer = bus.connect({});
    for (let n = 0; n < 100; n++) peer.emit(`session:${n}`, n);
    const kept = ['dark', 'ada', 92, 93, 94, 95, 96, 97, 98, 99];
    expect(hear(bus, '**', true)).toEqual(kept);
    expect(bus.retained!.read()).toHaveLength(10);
    expect(errors[0]).toEqual(nexusError(NexusErrorCode.LimitExceeded, 'session:0'));
  });

  it('lets go of a payload at a clear, and at destroy', async () => {
    const { bus } = retaining();
    const emitted = (name: string) => {
      const payload = {};
      bus.emit(name, payload);
      return new WeakRef(payload);
    };
    const [user, theme] = [emitted('session:user'), emitted('theme')];
    bus.clearHistory('session:*');
    expect([await isCollected(user), await isCollected(theme)]).toEqual([true, false]);
    bus.destroy();
    expect(await isCollected(theme)).toBe(true);
  });
});

describe('the records, as storage and servers use them', () => {
  it('are not there on a bus that retains nothing', () => {
    expect([makeBus().retained, makeBus({ retain: [] }).retained]).toEqual([undefined, undefined]);
  });

  it('have versions that grow within one millisecond, and when the clock is set back', () => {
    const { bus } = retaining();
    const versions: string[] = [];
    bus.retained!.watch(([record]) => versions.push(record!.version));
    const clock = vi.spyOn(Date, 'now');
    for (const time of [1_800_000_000_000, 1_800_000_000_000, 5]) {
      clock.mockReturnValue(time);
      bus.emit('theme', time);
    }
    expect(versions.map((version) => version.replace(/-\w{14}$/, ''))).toEqual([
      '1800000000000000',
      '1800000000000001',
      '1800000000000002',
    ]);
  });

  it('tell a watcher of one clear in one call, until it ends', () => {
    const { bus } = retaining();
    for (const name of ['theme', 'session:a', 'session:b']) bus.emit(name, 1);
    const calls: string[][] = [];
    const watching = bus.retained!.watch((marks) => calls.push(marks.map(({ name }) => name)));
    bus.clearHistory('session:*');
    bus.clearHistory('log:*');
    watching.unsubscribe();
    bus.clearHistory();
    expect(calls).toEqual([['session:a', 'session:b', 'session:*']]);
  });

  it('are brought in only if they are newer than a value, a local value or a mark', () => {
    const { bus } = retaining();
    bus.emit('theme', 'new');
    bus.emit('session:local', 'new', { local: true });
    bus.clearHistory('session:gone*');
    const heard = hear(bus, '**');
    const names = ['theme', 'session:local', 'session:gone', 'session:free', 'other'];
    bus.retained!.bring(names.map((name) => ({ name, payload: name, version: past() })));
    expect(heard).toEqual(['session:free']);
  });

  it('leave a later local value alone when an old mark is brought in', () => {
    const { bus } = retaining();
    bus.emit('theme', 'mine', { local: true });
    bus.retained!.bring([{ name: '**', version: past(), cleared: true }]);
    expect(bus.cursor('theme').value).toBe('mine');
  });

  it('apply the marks of one call before its values, and only within the given names', () => {
    const { bus } = retaining();
    const records = [
      { name: 'session:user', payload: 'ada', version: past(2 * HOUR) },
      { name: '**', version: past(), cleared: true } as const,
    ];
    const heard = hear(bus, '**');
    bus.retained!.bring(records, { within: ['session:*'] });
    bus.retained!.bring([{ name: 'theme', payload: 'dark', version: past(2 * HOUR) }]);
    expect(heard).toEqual(['dark']);
  });

  it('go on to peers unless they are brought in as local', () => {
    const { bus } = retaining();
    const event = vi.fn();
    bus.connect({ event });
    bus.retained!.bring([{ name: 'theme', payload: 1, version: past(2 * HOUR) }], { local: true });
    bus.retained!.bring([{ name: 'theme', payload: 2, version: past() }]);
    expect(event.mock.calls.map(([, payload]) => payload)).toEqual([2]);
  });

  it("keep a schema's input beside its output", () => {
    const { bus } = retaining({ schemas: { theme: z.string().transform(Number) } });
    bus.retained!.bring([{ name: 'theme', payload: '7', version: past() }]);
    expect(bus.retained!.read()).toMatchObject([{ payload: 7, input: '7' }]);
  });

  it('report each one that makes no sense, and bring in the others', () => {
    const { bus, errors } = retaining();
    const heard = hear(bus, '**');
    bus.retained!.bring([
      null,
      { name: 'theme', payload: 1 },
      { name: '**', cleared: true, version: versionAt(Date.now() + 200 * YEAR) },
      { name: 'session:*', payload: 2, version: past() },
      { name: 'theme', payload: 'good', version: past() },
    ] as never);
    expect(heard).toEqual(['good']);
    expect(errors).toEqual([
      nexusError(NexusErrorCode.InvalidParams, 'Invalid name'),
      nexusError(NexusErrorCode.InvalidParams, 'Invalid version'),
      nexusError(NexusErrorCode.InvalidParams, 'far future'),
      typeError('session:*'),
    ]);
  });
});
