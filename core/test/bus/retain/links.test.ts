import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { nexusError } from '../harness';
import { deferredSchema } from './deferred-schema';
import {
  both,
  HOUR,
  newestFirst,
  NOW,
  versionAt,
  worldForTest,
  YEAR,
  type Context,
  type Wire,
} from './world';

const PLAIN = { retain: undefined };

const value = (payload: unknown, nexusVersion: unknown, nexusReplayed?: true) => ({
  jsonrpc: '2.0',
  method: 'theme',
  params: { $value: payload },
  metadata: { nexusVersion, nexusReplayed },
});
const control = (name: string, params?: unknown) => ({
  jsonrpc: '2.0',
  method: `rpc.nexus.${name}`,
  params,
});

describe('the hand-over on a link', () => {
  it('has the retained names that the link sends, and no local emit', async () => {
    const world = worldForTest();
    const near = world.open({ replayMemory: 1 });
    for (const name of ['theme', 'session:secret', 'session:gone', 'other']) near.emit(name, 1);
    near.emit('session:draft', 1, { local: true });
    near.clear('session:gone');
    const wire = world.plug(near, { send: ['theme', 'other', 'session:draft'] });
    await world.settle();
    near.clear('session:*e*');
    expect(wire.sent).toEqual([
      {
        ...value(1, expect.stringMatching(`^${NOW}000-`), true),
        from: expect.any(String),
        metadata: expect.objectContaining({ nexusReplayed: true, nexusEvent: expect.any(String) }),
      },
    ]);
  });

  it('is taken only for the names that the peer accepts, and has the context of its link', async () => {
    const world = worldForTest();
    const [near, far] = [world.open(), world.open()];
    near.emit('theme', 'dark');
    near.emit('session:user', 'ada');
    const messages: unknown[] = [];
    far.bus.on('**', (message) => void messages.push(message), { detailed: true });
    world.link(near, both(), far, { accept: ['theme'], context: 'shell' });
    await world.settle();
    expect(messages).toEqual([
      expect.objectContaining({ name: 'theme', replayed: true, context: 'shell', metadata: {} }),
    ]);
  });

  it('is made at each connection, and delivered again only by a bus that does not retain', async () => {
    const world = worldForTest();
    const [server, retaining, plain] = [world.open(), world.open(), world.open(PLAIN)];
    server.emit('theme', 'dark');
    const lines = [world.follow(server, retaining), world.follow(server, plain)];
    await world.settle();
    lines.forEach((line) => line.reconnect());
    await world.settle();
    const handed = ['theme', 'dark', 'replayed'];
    expect([retaining.heard, plain.heard]).toEqual([[handed], [handed, handed]]);
  });

  it('brings what was lost in a cut', async () => {
    const world = worldForTest();
    const [near, far] = [world.open(), world.open()];
    const line = world.link(near, both(), far, both());
    await world.settle();
    near.emit('theme', 'dark');
    far.emit('session:user', 'ada');
    line.reconnect();
    await world.settle();
    expect([far.value('theme'), near.value('session:user')]).toEqual(['dark', 'ada']);
  });

  it('leaves out what the bus had at a `clearQueue`, which is for the last user', async () => {
    const world = worldForTest();
    const [near, far] = [world.open(), world.open()];
    const line = world.link(near, both(), far, both());
    await world.settle();
    line.cut();
    near.emit('session:user', 'ada');
    await world.settle();
    line.ends[0].endpoint.clearQueue();
    near.emit('theme', 'dark');
    line.mend();
    await world.settle();
    expect([far.value('session:user'), far.value('theme')]).toEqual([undefined, 'dark']);
  });

  it('does not repeat an event that was emitted with the link, or queued for it', async () => {
    const world = worldForTest();
    const [near, plain] = [world.open(), world.open(PLAIN)];
    const line = world.follow(near, plain);
    near.emit('theme', 1);
    await world.settle();
    line.cut();
    near.emit('theme', 2);
    line.mend();
    await world.settle();
    expect(plain.heard).toEqual([
      ['theme', 1],
      ['theme', 2],
    ]);
  });

  it('waits for the login, and has more names than the queue holds', async () => {
    const world = worldForTest();
    const [near, far] = [world.open(), world.open()];
    const { ends, cut, mend } = world.link(near, both(), far, both(), { maxQueueSize: 5 });
    cut();
    let logIn!: () => void;
    ends[0].endpoint.onConnect(() => new Promise<void>((resolve) => (logIn = resolve)));
    for (let n = 0; n < 20; n++) near.emit(`session:${n}`, n);
    near.errors.length = 0;
    mend();
    await world.settle();
    expect(far.heard).toEqual([]);
    logIn();
    await world.settle();
    expect([far.heard.length, near.errors]).toEqual([20, []]);
  });

  it('reaches a link that is made long after its endpoint, also if it has only marks', async () => {
    const world = worldForTest();
    const [server, client] = [world.open(), world.open()];
    const [, end] = world.follow(server, client).ends;
    end.link.unsubscribe();
    client.emit('theme', 'stale');
    server.clear('theme');
    await world.settle();
    const second = end.relink();
    await world.settle();
    expect(client.value('theme')).toBeUndefined();
    second.unsubscribe();
    server.emit('theme', 'dark');
    await world.settle();
    end.relink();
    await world.settle();
    expect(client.value('theme')).toBe('dark');
  });

  it('adds nothing to the wire of a bus that retains nothing', async () => {
    const world = worldForTest();
    const near = world.open(PLAIN);
    const wire = world.plug(near, both());
    await world.settle();
    near.emit('theme', 1);
    near.clear();
    expect(wire.sent.map(({ metadata }) => Object.keys(metadata))).toEqual([['nexusEvent']]);
  });

  it('without an envelope has only the names that go one way, and no control message', async () => {
    const world = worldForTest();
    const near = world.open();
    for (const name of ['theme', 'session:user', 'session:gone']) near.emit(name, [1]);
    near.clear('session:gone');
    const wire = world.plug(near, { send: ['**'], accept: ['theme'] }, { envelope: false });
    await world.settle();
    expect(wire.sent).toEqual([{ jsonrpc: '2.0', method: 'session:user', params: [1] }]);
  });

  it('is not sent to a peer as often as that asks for it, but is sent in the end', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    onTestFinished(() => void vi.useRealTimers());
    const world = worldForTest();
    const near = world.open();
    near.emit('theme', 1);
    const wire = world.plug(near, both());
    await world.settle();
    for (let n = 0; n < 1000; n++) wire.bring(control('retained'));
    expect(wire.sent).toHaveLength(11);
    await vi.advanceTimersByTimeAsync(5000);
    expect(wire.sent).toHaveLength(12);
  });
});

describe('a link that exchanges a name both ways', () => {
  it('ends with the newer value on both sides, and delivers no older one', async () => {
    const world = worldForTest();
    const [early, late] = [world.open(), world.open({ skew: 1 })];
    world.link(early, both(), late, both());
    await world.settle();
    early.emit('theme', 'early');
    late.emit('theme', 'late');
    await world.settle();
    expect([early.value('theme'), late.heard]).toEqual(['late', [['theme', 'late']]]);
  });

  it('takes no mark, and does not get the cleared value back', async () => {
    const world = worldForTest();
    const [near, far] = [world.open(), world.open()];
    const line = world.link(near, both(), far, both());
    far.emit('theme', 'dark');
    await world.settle();
    near.clear('theme');
    await world.settle();
    line.reconnect();
    await world.settle();
    expect([near.value('theme'), far.value('theme')]).toEqual([undefined, 'dark']);
  });

  it('takes an event with no version as a new write', () => {
    const world = worldForTest();
    const near = world.open();
    const wire = world.plug(near, both());
    near.emit('theme', 'mine');
    wire.bring(value('plain', undefined));
    wire.bring(value('older', versionAt(NOW - 1)));
    expect(near.value('theme')).toBe('plain');
  });

  it.each([10, 99.999])(
    'outdoes a version that is %d years ahead with the next write',
    async (n) => {
      const world = worldForTest();
      const [near, other] = [world.open(), world.open()];
      const wire = world.plug(near, both());
      world.link(near, both(), other, both());
      const ahead = value('ahead', versionAt(Math.floor(NOW + n * YEAR)), true);
      wire.bring(ahead);
      await world.settle();
      other.emit('theme', 'next');
      await world.settle();
      wire.bring(ahead);
      expect(near.heard).toEqual([
        ['theme', 'ahead', 'replayed'],
        ['theme', 'next'],
      ]);
    },
  );

  it.each([
    [versionAt(NOW + 101 * YEAR), 'far future'],
    ['9999999999999999-z', 'far future'],
    [`${versionAt(NOW)}${'z'.repeat(10_000)}`, 'Invalid version'],
    ...['zzz', '', 1e300, null, {}, [versionAt(NOW)]].map((rubbish) => [
      rubbish,
      'Invalid version',
    ]),
  ])('reports the bad version %#, and keeps nothing of it', async (version, problem) => {
    const world = worldForTest();
    const [near, unaware] = [world.open(), world.open()];
    const wire = world.plug(near, both());
    wire.bring(value('handed over', version, true));
    wire.bring(value('emitted', version));
    world.time++;
    unaware.emit('theme', 'later');
    world.link(near, both(), unaware, both());
    await world.settle();
    expect(near.heard.map(([, payload]) => payload)).toEqual(['emitted', 'later']);
    const error = nexusError(NexusErrorCode.InvalidParams, problem as string);
    expect(near.errors).toEqual([error, error]);
  });
});

describe('an authority', () => {
  it('counts over a newer write, also after a restart with its clock set back', async () => {
    const world = worldForTest();
    const [server, client] = [world.open({ skew: -HOUR }), world.open({ skew: YEAR })];
    client.emit('theme', 'mine');
    server.emit('theme', 'first');
    const line = world.follow(server, client);
    await world.settle();
    expect(client.value('theme')).toBe('first');
    line.end();
    const restarted = world.open({ skew: -YEAR });
    world.follow(restarted, client);
    await world.settle();
    restarted.emit('theme', 'second');
    await world.settle();
    expect(client.value('theme')).toBe('second');
  });

  it('counts when it hands over an older version of its own, but not when that is only late', () => {
    const world = worldForTest();
    const client = world.open();
    const wire = world.plug(client, { accept: ['theme'] });
    wire.bring(value('new', versionAt(NOW)));
    wire.bring(value('late', versionAt(NOW - 1)));
    wire.bring(value('restored', versionAt(NOW - 2), true));
    expect(client.heard.map(([, payload]) => payload)).toEqual(['new', 'restored']);
  });

  it('puts its value back at the next connection, after a write on this side', async () => {
    const world = worldForTest();
    const [server, client] = [world.open(), world.open()];
    server.emit('theme', 'true');
    const line = world.follow(server, client);
    await world.settle();
    client.emit('theme', 'hopeful');
    line.reconnect();
    await world.settle();
    expect(client.value('theme')).toBe('true');
  });

  it('passes no version from the far future on to others', async () => {
    const world = worldForTest();
    const [client, peer] = [world.open(), world.open()];
    world.link(client, both(), peer, both());
    world.plug(client, { accept: ['theme'] }).bring(value('far', '9999999999999999-z', true));
    await world.settle();
    expect(peer.bus.retained!.read()).toMatchObject([
      { payload: 'far', version: expect.stringMatching(`^${NOW}`) },
    ]);
    expect([client.errors, peer.errors]).toEqual([[], []]);
  });

  it('has its value kept from tabs, and is not overruled by what they hand over', async () => {
    const world = worldForTest();
    const [server, linked, away] = [world.open(), world.tab(), world.tab({ skew: YEAR })];
    away.hide();
    server.emit('theme', 'secret');
    world.follow(server, linked);
    await world.settle();
    away.emit('theme', 'stale');
    world.inFlight.length = 0;
    away.show();
    world.tab();
    await world.settle();
    expect(linked.value('theme')).toBe('secret');
    expect(JSON.stringify(world.posted)).not.toContain('secret');
  });

  it('clears at once, and at the next connection, also a bus that only has a cursor', async () => {
    const world = worldForTest();
    const server = world.open({ skew: -YEAR });
    const clients = [world.open(), world.open(), world.open(PLAIN)];
    const cursors = clients.map(({ bus }) => bus.cursor('session:user'));
    const [, away] = clients.map((client) => world.follow(server, client));
    server.emit('session:user', 'ada');
    await world.settle();
    away!.cut();
    server.clear('session:*');
    await world.settle();
    expect(cursors.map(({ value }) => value)).toEqual([undefined, 'ada', undefined]);
    away!.mend();
    await world.settle();
    expect(cursors[1]!.value).toBeUndefined();
  });

  it('clears only exact names that the link accepts, and rubbish clears nothing', () => {
    const world = worldForTest();
    const client = world.open();
    const wire = world.plug(client, { accept: ['session:*', 'rpc.**'] });
    for (const name of ['theme', 'session:a', 'session:b']) client.emit(name, 1);
    const marks = [null, 7, { name: '**' }, { name: 'session:*' }, { name: 'theme' }];
    for (const params of [undefined, { marks: 7 }, { marks: [...marks, { name: 'session:b' }] }]) {
      wire.bring(control('clear', params));
    }
    expect(['theme', 'session:a', 'session:b'].map(client.value)).toEqual([1, 1, undefined]);
    expect([client.heard.length, client.errors]).toEqual([3, []]);
  });

  it('cannot, as a client, wipe what a server keeps only for replay', () => {
    const world = worldForTest();
    const server = world.open({ replayMemory: 5 });
    const wire = world.plug(
      server,
      { accept: ['chat'] },
      { traits: { accepted: true }, identity: 'a' },
    );
    server.emit('chat', 'hello');
    wire.bring(control('clear', { marks: [{ name: 'chat' }] }));
    expect(server.value('chat')).toBe('hello');
  });

  it('has its clear pass the interceptors, where a login can refuse it', () => {
    const world = worldForTest();
    const near = world.open();
    const wire = world.plug(near, { accept: ['theme'] });
    const refusal = new Error('Not logged in');
    wire.endpoint.useResponseInterceptor(() => {
      throw refusal;
    });
    near.emit('theme', 'dark');
    wire.bring(control('clear', { marks: [{ name: 'theme' }] }));
    expect([near.value('theme'), near.errors]).toEqual(['dark', [refusal]]);
  });

  it('has its clear follow a value that waits for a schema', async () => {
    const world = worldForTest();
    const { schema, release } = deferredSchema();
    const [server, client] = [world.open(), world.open({ schemas: { theme: schema } })];
    world.follow(server, client);
    await world.settle();
    server.clear('theme');
    server.emit('theme', 'dark');
    server.clear('theme');
    await world.settle();
    expect(release()).toBe(1);
    await world.settle();
    expect(client.value('theme')).toBeUndefined();
  });

  it('has its clear follow a value that waits behind a request', async () => {
    const world = worldForTest();
    const [server, client] = [world.open({ defaultPriority: 'normal' }), world.open(PLAIN)];
    const cursor = client.bus.cursor('theme');
    world.follow(server, client);
    await world.settle();
    server.bus.request('ask').catch(() => {});
    server.emit('theme', 'dark');
    server.clear('theme');
    await server.bus.settled();
    await world.settle();
    expect([client.heard, cursor.value]).toEqual([[['theme', 'dark']], undefined]);
  });
});

describe('gateways', () => {
  it('hand on the value and the clear of their authority', async () => {
    const world = worldForTest();
    const [server, shell, frame] = [world.open(), world.open(), world.open()];
    server.emit('theme', 'dark');
    world.follow(server, shell);
    await world.settle();
    world.follow(shell, frame);
    await world.settle();
    expect(frame.heard).toEqual([['theme', 'dark', 'replayed']]);
    server.clear();
    await world.settle();
    expect(frame.value('theme')).toBeUndefined();
  });

  it('pass versions on, also if they retain nothing', async () => {
    const world = worldForTest();
    const [early, gateway, late] = [world.open(), world.open(PLAIN), world.open({ skew: 1 })];
    for (const end of [early, late]) world.link(end, both(), gateway, both());
    await world.settle();
    early.emit('theme', 'early');
    late.emit('theme', 'late');
    await world.settle();
    expect([early.value('theme'), late.value('theme')]).toEqual(['late', 'late']);
  });

  it('in a one-way ring come to rest, and keep a value that follows a clear', async () => {
    const world = worldForTest();
    const ring = [world.open(), world.open(), world.open()];
    ring.forEach((context, at) => world.follow(context, ring[(at + 1) % 3]!));
    await world.settle();
    ring[0]!.emit('theme', 1);
    ring[0]!.clear('theme');
    ring[0]!.emit('theme', 2);
    await world.settle();
    expect(ring.map((context) => context.value('theme'))).toEqual([2, 2, 2]);
  });
});

describe('tabs and links at once', () => {
  it.each([
    ['in order', undefined],
    ['in reverse', newestFirst],
  ])('deliver a write once everywhere, %s', async (_, order) => {
    for (const options of [{}, PLAIN]) {
      const world = worldForTest();
      const [server, ...tabs] = [world.open(options), world.tab(), world.tab(), world.tab()];
      for (const tab of tabs) world.link(tab, both(), server, both());
      await world.settle();
      tabs[0]!.emit('theme', 'from a tab');
      await world.settle(order);
      server.emit('theme', 'from the server');
      await world.settle(order);
      for (const context of [server, ...tabs]) {
        expect(context.heard).toEqual([
          ['theme', 'from a tab'],
          ['theme', 'from the server'],
        ]);
      }
      world.end();
    }
  });

  it('keep a tab with no link alike with the peer of another tab', async () => {
    const world = worldForTest();
    const [server, linked, unlinked] = [world.open(), world.tab(), world.tab()];
    world.link(linked, both(['theme']), server, both());
    server.emit('theme', 'dark');
    await world.settle();
    expect(unlinked.value('theme')).toBe('dark');
    unlinked.emit('theme', 'light');
    unlinked.emit('session:user', 'ada');
    await world.settle();
    expect(server.heard.map(([, payload]) => payload)).toEqual(['dark', 'light']);
  });

  it("take a login and a logout in one tab to another tab's frame", async () => {
    const world = worldForTest();
    const [first, shell, frame] = [world.tab(), world.tab(), world.open()];
    world.follow(shell, frame);
    first.emit('session:user', 'ada');
    await world.settle();
    expect(frame.value('session:user')).toBe('ada');
    first.clear();
    await world.settle();
    expect(frame.value('session:user')).toBeUndefined();
  });
});

describe('a shared medium', () => {
  function medium() {
    const world = worldForTest();
    const wires: Wire[] = [];
    function join(context: Context, lists = both() as object) {
      const wire = world.plug(context, lists, { traits: { shared: true } });
      wires.push(Object.assign(wire, { peers: wires }));
      return context;
    }
    return { world, join, wires };
  }

  it('hands the values to a newcomer, and not again to a bystander', async () => {
    const { world, join } = medium();
    const [writer, bystander] = [join(world.open()), join(world.open(PLAIN))];
    await world.settle();
    writer.emit('theme', 'dark');
    const newcomers = [join(world.open()), join(world.open(PLAIN))];
    await world.settle();
    expect(bystander.heard).toEqual([['theme', 'dark']]);
    for (const { heard } of newcomers) expect(heard).toEqual([['theme', 'dark', 'replayed']]);
  });

  it('leaves nobody with the stale value of a newcomer', async () => {
    const { world, join } = medium();
    const stale = world.open({ skew: -HOUR });
    stale.emit('theme', 'stale');
    const [writer, follower] = [join(world.open()), join(world.open(), { accept: ['**'] })];
    writer.emit('theme', 'fresh');
    await world.settle();
    join(stale);
    await world.settle();
    expect([stale, writer, follower].map((each) => each.value('theme'))).toEqual(
      Array(3).fill('fresh'),
    );
  });

  it('catches up a page that is back from the back/forward cache', async () => {
    const { world, join } = medium();
    const [writer, leaver] = [join(world.open()), join(world.open())];
    await world.settle();
    leaver.hide();
    writer.emit('theme', 'dark');
    world.inFlight.length = 0;
    leaver.show();
    await world.settle();
    expect(leaver.heard).toEqual([['theme', 'dark', 'replayed']]);
  });
});
