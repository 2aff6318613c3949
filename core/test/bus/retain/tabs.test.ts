import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { deferredSchema } from './deferred-schema';
import { nexusError, silence } from '../harness';
import { HOUR, newestFirst, NOW, versionAt, worldForTest, YEAR } from './world';

describe('retained names between tabs', () => {
  it('hands a new tab the newest value once, as a remote event that is replayed', async () => {
    const world = worldForTest();
    const [first, second] = [world.tab(), world.tab()];
    first.emit('theme', 'light');
    first.emit('theme', 'dark');
    first.emit('other', 1);
    await world.settle();
    const late = world.tab();
    const messages: unknown[] = [];
    late.bus.on('theme', (message) => void messages.push(message), { detailed: true });
    await world.settle();
    expect(late.heard).toEqual([['theme', 'dark', 'replayed']]);
    expect(messages).toMatchObject([{ remote: true, replayed: true }]);
    expect(second.heard).toEqual([
      ['theme', 'light'],
      ['theme', 'dark'],
      ['other', 1],
    ]);
  });

  it('hands over only the last payload, whatever replayMemory keeps', async () => {
    const world = worldForTest();
    const first = world.tab({ replayMemory: 3 });
    for (const payload of [1, 2, 3]) first.emit('theme', payload);
    const late = world.tab({ replayMemory: 3 });
    await world.settle();
    expect(late.heard).toEqual([['theme', 3, 'replayed']]);
  });

  it('gives a restored page what has changed, and nothing that it has had', async () => {
    const world = worldForTest();
    const [stayer, leaver] = [world.tab(), world.tab()];
    leaver.emit('session:user', 'ada');
    await world.settle();
    leaver.hide();
    stayer.emit('theme', 'dark');
    leaver.show();
    await world.settle();
    expect(leaver.heard).toEqual([
      ['session:user', 'ada'],
      ['theme', 'dark', 'replayed'],
    ]);
  });

  it('takes from a restored page what no open tab has', async () => {
    const world = worldForTest();
    const leaver = world.tab();
    leaver.emit('theme', 'dark');
    leaver.hide();
    const late = world.tab();
    leaver.show();
    await world.settle();
    expect(late.value('theme')).toBe('dark');
  });

  it.each(['write', 'clear'])(
    'gives a reloaded page its own %s, which was still on its way',
    async (action) => {
      const world = worldForTest();
      const [stayer, before] = [world.tab(), world.tab()];
      stayer.emit('theme', 'old');
      await world.settle();
      if (action === 'write') before.emit('theme', 'new');
      else before.clear();
      before.close();
      const reloaded = world.tab();
      await world.settle(newestFirst);
      expect(reloaded.value('theme')).toBe(action === 'write' ? 'new' : undefined);
    },
  );

  it('posts a write once, when no tab has just opened', async () => {
    const world = worldForTest();
    const [writer] = [world.tab(), world.tab(), world.tab()];
    await world.settle();
    vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 2000);
    world.posted.length = 0;
    writer.emit('theme', 'dark');
    writer.clear('theme');
    await world.settle();
    const version = expect.any(String);
    expect(world.posted).toEqual([
      {
        channel: 'app',
        data: { event: 'theme', payload: 'dark', id: expect.any(String), version },
      },
      {
        channel: 'nexus-bus.retained:app',
        data: { v: 1, type: 'records', records: [{ name: 'theme', version, cleared: true }] },
      },
    ]);
  });

  it('ends alike after writes in the same millisecond', async () => {
    const world = worldForTest();
    const tabs = [world.tab(), world.tab(), world.tab()];
    tabs.forEach((tab, index) => tab.emit('theme', index));
    await world.settle();
    expect(new Set(tabs.map((tab) => tab.value('theme'))).size).toBe(1);
  });

  it('lets a write win over one that it has seen, with a clock that is decades behind', async () => {
    const world = worldForTest();
    const [right, slow] = [world.tab(), world.tab({ skew: -NOW })];
    right.emit('theme', 'first');
    await world.settle();
    slow.emit('theme', 'second');
    await world.settle();
    expect([right.value('theme'), slow.value('theme')]).toEqual(['second', 'second']);
  });

  it('does not deliver an older value that arrives late', async () => {
    const world = worldForTest();
    const [writer, reader] = [world.tab(), world.tab()];
    await world.settle();
    writer.emit('theme', 'old');
    writer.emit('theme', 'new');
    await world.settle(newestFirst);
    expect(reader.heard).toEqual([['theme', 'new']]);
  });

  it('keeps a local emit at home, and hands over what was shared before it', async () => {
    const world = worldForTest();
    const first = world.tab();
    first.emit('theme', 'shared');
    first.emit('theme', 'private', { local: true });
    first.emit('session:draft', 'private', { local: true });
    const late = world.tab();
    await world.settle();
    expect([first.value('theme'), late.value('theme')]).toEqual(['private', 'shared']);
    expect(JSON.stringify(world.posted)).not.toContain('private');
  });

  it('gives a tab that does not retain the name plain events, and no hand-over', async () => {
    const world = worldForTest();
    const [first, plain] = [world.tab(), world.tab({ retain: undefined })];
    first.emit('theme', 'dark');
    world.tab();
    await world.settle();
    plain.emit('theme', 'light');
    await world.settle();
    expect(plain.heard).toEqual([
      ['theme', 'dark'],
      ['theme', 'light'],
    ]);
    expect([first.value('theme'), plain.errors]).toEqual(['light', []]);
  });

  it('hands over the other values when one cannot be cloned', async () => {
    const world = worldForTest();
    const first = world.tab();
    first.emit('session:bad', () => {});
    first.emit('theme', 'dark');
    first.errors.length = 0;
    const late = world.tab();
    await world.settle();
    expect(late.heard).toEqual([['theme', 'dark', 'replayed']]);
    expect(first.errors).toMatchObject([{ name: 'DataCloneError' }]);
  });

  it('leaves its channels on destroy', () => {
    const world = worldForTest();
    world.tab().close();
    expect(world.channels.size).toBe(0);
  });

  it('reports rubbish on its channel, ignores a later format, and goes on', async () => {
    const world = worldForTest();
    const tab = world.tab();
    const stranger = new BroadcastChannel('nexus-bus.retained:app');
    const good = { name: 'theme', payload: 'good', version: versionAt(NOW) };
    stranger.postMessage(null);
    stranger.postMessage({ v: 2, type: 'records', records: [{ ...good, payload: 'later' }] });
    stranger.postMessage({ v: 1, type: 'records', records: [{ ...good, version: 7 }, good] });
    await world.settle();
    expect(tab.heard).toEqual([['theme', 'good', 'replayed']]);
    expect(tab.errors).toEqual([nexusError(NexusErrorCode.InvalidParams, 'Invalid version')]);
  });
});

describe('clearHistory between tabs', () => {
  it.each(['session:user', 'session:*', undefined])(
    'of %s reaches open tabs, one that was away, and no new one gets the value',
    async (key) => {
      const world = worldForTest();
      const [first, open, away] = [world.tab(), world.tab(), world.tab()];
      away.emit('session:user', 'ada');
      await world.settle();
      const shown: unknown[] = [];
      away.bus.cursor('session:user', 'nobody').subscribe((user) => shown.push(user));
      away.hide();
      first.clear(key);
      await world.settle();
      first.close();
      const late = world.tab();
      await world.settle();
      away.show();
      await world.settle();
      expect(shown).toEqual(['nobody']);
      expect([open.value('session:user'), late.heard]).toEqual([undefined, []]);
    },
  );

  it('clears a value that the clearing tab has never seen', async () => {
    const world = worldForTest();
    const away = world.tab();
    away.emit('session:user', 'ada');
    away.emit('theme', 'dark');
    away.hide();
    world.time++;
    const fresh = world.tab();
    fresh.clear('session:*');
    away.show();
    await world.settle();
    expect([away.value('session:user'), away.value('theme')]).toEqual([undefined, 'dark']);
    expect(fresh.heard).toEqual([['theme', 'dark', 'replayed']]);
  });

  it('outranks a value from a clock that is ahead, and is outranked by the next login', async () => {
    const world = worldForTest();
    const [fast, slow] = [world.tab({ skew: YEAR }), world.tab({ skew: -HOUR })];
    fast.emit('session:user', 'ada');
    await world.settle();
    slow.clear('session:*');
    await world.settle();
    expect(fast.value('session:user')).toBeUndefined();
    slow.emit('session:user', 'bob');
    await world.settle();
    expect(fast.value('session:user')).toBe('bob');
  });

  it('keeps a login that overtakes the logout before it', async () => {
    const world = worldForTest();
    const [first, second] = [world.tab(), world.tab()];
    await world.settle();
    first.clear();
    first.emit('session:user', 'bob');
    await world.settle(newestFirst);
    expect(second.value('session:user')).toBe('bob');
  });

  it('shows no cursor half a logout, and leaves the history of other names', async () => {
    const world = worldForTest();
    const [first, second] = [world.tab(), world.tab({ replayMemory: 1 })];
    for (const name of ['session:user', 'session:token', 'other']) first.emit(name, 1);
    await world.settle();
    const tokens: unknown[] = [];
    second.bus.cursor('session:user').subscribe(() => tokens.push(second.value('session:token')));
    first.clear();
    await world.settle();
    expect([tokens, second.value('other')]).toEqual([[undefined], 1]);
  });
});

describe('crossTabEvents', () => {
  const crossTabEvents = ['session:*', 'ping'];

  it('limits what a tab sends', async () => {
    const world = worldForTest();
    const [limited, open] = [world.tab({ crossTabEvents }), world.tab()];
    for (const name of ['theme', 'other', 'ping', 'session:user']) limited.emit(name, 1);
    limited.clear('theme');
    world.tab();
    await world.settle();
    expect(open.heard.map(([name]) => name)).toEqual(['ping', 'session:user']);
    expect(JSON.stringify(world.posted)).not.toMatch(/theme|other/);
  });

  it('limits what a tab takes', async () => {
    const world = worldForTest();
    const open = world.tab();
    open.emit('theme', 1);
    const limited = world.tab({ crossTabEvents });
    await world.settle();
    for (const name of ['theme', 'other', 'ping']) open.emit(name, 2);
    await world.settle();
    expect(limited.heard).toEqual([['ping', 2]]);
  });

  it('keeps the clear of everything from the names that it does not list', async () => {
    const world = worldForTest();
    const [first, second] = [world.tab({ crossTabEvents }), world.tab({ crossTabEvents })];
    second.emit('theme', 'mine');
    second.emit('session:user', 'ada');
    world.time++;
    first.clear();
    await world.settle();
    expect([second.value('theme'), second.value('session:user')]).toEqual(['mine', undefined]);
  });

  it('passes such a clear on to a tab that was away', async () => {
    const world = worldForTest();
    const away = world.tab({ crossTabEvents });
    away.emit('session:user', 'ada');
    away.hide();
    world.time++;
    const [first] = [world.tab({ crossTabEvents }), world.tab({ crossTabEvents })];
    first.clear();
    first.close();
    await world.settle();
    away.show();
    await world.settle();
    expect(away.value('session:user')).toBeUndefined();
  });
});

describe('a hand-over between tabs, with other features', () => {
  it('passes the schemas, and what they refuse is not kept', async () => {
    const world = worldForTest();
    world.tab().emit('theme', 7);
    const late = world.tab({ schemas: { theme: z.string() } });
    await world.settle();
    expect([late.heard, late.bus.retained!.read()]).toEqual([[], []]);
    expect(late.errors).toEqual([nexusError(NexusErrorCode.InvalidParams, 'theme')]);
  });

  it('is transformed by a schema once, through however many tabs it has come', async () => {
    const world = worldForTest();
    const options = { schemas: { theme: z.string().transform((text) => text.length) } };
    const [first, second] = [world.tab(options), world.tab(options)];
    first.emit('theme', 'dark');
    await world.settle();
    first.close();
    const third = world.tab(options);
    await world.settle();
    expect([second.value('theme'), third.value('theme'), third.errors]).toEqual([4, 4, []]);
  });

  it.each([
    ['write', 'mine'],
    ['clear', undefined],
  ])('loses to a %s that is made while it waits for a schema', async (action, expected) => {
    const world = worldForTest();
    const { schema, release } = deferredSchema();
    world.tab().emit('theme', 'old');
    const late = world.tab({ schemas: { theme: schema } });
    await world.settle();
    world.time++;
    if (action === 'write') late.emit('theme', 'mine');
    else late.clear();
    expect(release()).toBe(1);
    await world.settle();
    expect(late.value('theme')).toBe(expected);
  });

  it('passes middleware once, as replayed, and what that drops is not kept', async () => {
    const world = worldForTest();
    const first = world.tab();
    first.emit('theme', 'dark');
    first.emit('session:user', 'ada');
    world.tab();
    await world.settle();
    const late = world.tab();
    const seen: unknown[] = [];
    late.bus.use('theme', ({ payload, remote, replayed, next }) => {
      seen.push({ remote, replayed });
      next({ payload: payload.toUpperCase() });
    });
    late.bus.use('session:*', () => {});
    await world.settle();
    expect(seen).toEqual([{ remote: true, replayed: true }]);
    expect(late.bus.retained!.read()).toMatchObject([{ name: 'theme', payload: 'DARK' }]);
  });

  it('loses to a clear that is made while it waits in middleware', async () => {
    const world = worldForTest();
    world.tab().emit('session:user', 'ada');
    const late = world.tab();
    let release!: () => void;
    late.bus.use(async ({ next }) => {
      await new Promise<void>((resolve) => (release = resolve));
      next();
    });
    await world.settle();
    world.time++;
    late.clear();
    release();
    await world.settle();
    expect(late.heard).toEqual([]);
  });

  it('is not touched by chaos, and has no value that chaos has dropped', async () => {
    silence('warn');
    const world = worldForTest();
    const first = world.tab();
    first.emit('theme', 'kept');
    first.bus.config.chaos = { dropRate: 1 };
    first.emit('theme', 'dropped');
    const late = world.tab({ chaos: { dropRate: 1 } });
    await world.settle();
    expect(late.heard).toEqual([['theme', 'kept', 'replayed']]);
  });

  it('ends alike when chaos changes the order of the writes', async () => {
    silence('warn');
    const world = worldForTest();
    const tabs = [1, 2].map((seed) => world.tab({ chaos: { dropRate: 0, maxDelay: 20, seed } }));
    for (let n = 0; n < 20; n++) tabs[n % 2]!.emit('theme', n);
    await Promise.all(tabs.map(({ bus }) => bus.settled()));
    await world.settle();
    expect(tabs[0]!.value('theme')).toBeTypeOf('number');
    expect(tabs[0]!.value('theme')).toBe(tabs[1]!.value('theme'));
  });
});
