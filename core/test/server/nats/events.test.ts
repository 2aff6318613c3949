import { setTimeout as sleep } from 'node:timers/promises';
import { NexusErrorCode } from 'nexus-bus';
import superjson from 'superjson';
import { describe, expect, it, vi } from 'vitest';
import { connect, connectBare, until } from '../support/site';
import { natsPath, startJetStream } from './support/cluster';
import { range, startCluster, startMember, stored, STREAM, visit } from './support/sites';

describe.skipIf(!natsPath)('an event', () => {
  it('reaches the right clients of all servers once, in one order', async () => {
    const { sites } = await startCluster(3);
    const clients = await Promise.all(
      ['ada', 'ada', 'bob'].map((user, at) => visit(sites[at], user)),
    );
    const heard = clients.map((client) => client.hear('**'));
    clients[1].hear('ticket:7:*');
    await clients[1].sync();

    for (const index of range(0, 300)) sites[index % 3].bus.emit('news:flash', index);
    await Promise.all(sites.map(stored));
    sites[2].bus.emit('user:ada:note', 'for Ada');
    sites[2].bus.emit('ticket:7:updated', 'for the room');
    await stored(sites[2]);
    await Promise.all(clients.map((client) => client.sync()));

    const news = heard[2];
    for (const server of range(0, 3)) {
      const isOwn = (index) => index % 3 === server;
      expect(news.filter(isOwn)).toEqual(range(0, 300).filter(isOwn));
    }
    expect(news).toHaveLength(300);
    expect(heard[0]).toEqual([...news, 'for Ada']);
    expect(heard[1]).toEqual([...news, 'for Ada', 'for the room']);
    expect(sites.flatMap(({ errors }) => errors)).toEqual([]);
  });

  it('has the sequence of the stream as its position', async () => {
    const { nats, sites } = await startCluster(2);
    await stored(sites[0]);
    const bare = await connectBare(sites[1].urlOf('ada'));
    sites[0].bus.emit('news:flash');
    await until(() => expect(bare.events()).toEqual(['news:flash']));
    const { position } = (await nats.read(STREAM)).find(({ name }) => name === 'news:flash');
    expect([position, bare.messages[0].metadata.nexusPosition]).toEqual([2, 2]);
  });

  it("reaches neither the other servers' buses nor another cluster", async () => {
    const { nats, sites } = await startCluster(2);
    const other = await startMember(nats, { cluster: { name: 'blog' } });
    const [ada, bob] = await Promise.all([visit(sites[1]), visit(other)]);
    const heard = [ada.hear('news:*'), bob.hear('news:*')];
    const listener = vi.fn();
    sites[1].bus.on('news:*', listener);
    sites[0].bus.emit('news:flash', 1);
    await stored(sites[0]);
    await Promise.all([ada.sync(), bob.sync()]);
    expect([heard, listener.mock.calls]).toEqual([[[1], []], []]);
  });

  it('stays out of the stream if a client sent it, or if it is not listed', async () => {
    const { nats, sites } = await startCluster(1, {
      cluster: { events: ['**'] },
      send: ['typing'],
    });
    const typed = sites[0].bus.waitFor('typing');
    (await visit(sites[0])).bus.emit('typing');
    await typed;
    const narrow = await startMember(nats);
    narrow.bus.emit('db:connected', () => {});
    await Promise.all([stored(sites[0]), stored(narrow)]);
    expect((await nats.read(STREAM)).filter(({ kind }) => kind === 'event')).toEqual([]);
    expect(narrow.errors).toEqual([]);
  });

  it('crosses in the codec, under a name that would be no subject', async () => {
    const options = { codec: superjson, bus: { retain: ['news:*'] } };
    const { nats, sites } = await startCluster(1, options);
    const name = 'news:a. b>\r\n"ü';
    const payload = new Map([['at', new Date(5)]]);
    sites[0].bus.emit(name, payload);
    await sites[0].served.close();
    await (await nats.manager()).streams.purge(STREAM);

    const ada = connect(await startMember(nats, options), 'ada', { codec: superjson });
    const heard = ada.hear(name);
    await ada.sync();
    expect(heard).toEqual([payload]);
  });

  it('that is too large for NATS goes to onError, and holds up nothing', async () => {
    const { sites } = await startCluster(1);
    const ada = await visit(sites[0]);
    const heard = ada.hear('news:*');
    sites[0].bus.emit('news:flash', 'x'.repeat(2 ** 20));
    sites[0].bus.emit('news:flash', 'small');
    await ada.sync();
    const message = '[Nexus] Too large for the max_payload of NATS: news:flash';
    expect(sites[0].errors).toMatchObject([{ code: NexusErrorCode.LimitExceeded, message }]);
    expect(heard).toEqual(['small']);
  });
});

describe.skipIf(!natsPath)('a name that clients get and `events` lacks', () => {
  const lacks = (key) => `[Nexus] Clients get "${key}", which the \`events\` of natsCluster lack`;

  it('is an error at start-up, where a list or a room tells of it', async () => {
    const nats = await startJetStream();
    const start = (events, options) =>
      startMember(nats, { rooms: {}, cluster: { events }, ...options });
    const open = () => true;
    await expect(start(['news:*'], { send: ['alert'] })).rejects.toThrow(lacks('alert'));
    await expect(start(['news:*'], { send: ['shop:*'] })).rejects.toThrow(lacks('shop:*'));
    await expect(start(['news:*'], { rooms: { 'ticket:*': open } })).rejects.toThrow(
      lacks('ticket:*'),
    );
    await start(['ticket:*:updated', 'lobby:*'], { rooms: { 'ticket:*': open, lobby: open } });
  });

  it('goes to onError at the emit otherwise', async () => {
    const { sites } = await startCluster(1, { cluster: { events: ['ticket:*:updated'] } });
    await visit(sites[0]);
    for (const name of ['ticket:7:closed', 'user:ada:note', 'user:created'])
      sites[0].bus.emit(name);
    await sites[0].bus.settled();
    const messages = sites[0].errors.map(({ message }) => message);
    expect(messages).toEqual([lacks('ticket:7:closed'), lacks('user:ada:note')]);
  });
});

describe.skipIf(!natsPath)('a client that comes back', () => {
  it('to another server misses nothing', async () => {
    const { sites } = await startCluster(2);
    const ada = await visit(sites[0]);
    const heard = ada.hear('ticket:7:*');
    await ada.sync();
    sites[0].bus.emit('ticket:7:updated', 1);
    await ada.sync();
    await ada.leave();
    sites[0].bus.emit('ticket:7:updated', 2);
    await stored(sites[0]);
    await sites[0].crash();
    sites[1].bus.emit('ticket:7:updated', 3);
    await ada.comeBackTo(sites[1]);
    await ada.sync();
    expect([heard, ada.gaps]).toEqual([[1, 2, 3], []]);
  });

  it('after all servers were closed gets what they emitted last', async () => {
    const { nats, sites } = await startCluster(1);
    const ada = await visit(sites[0]);
    const heard = ada.hear('user:**');
    await ada.leave();
    for (const index of range(0, 3000)) sites[0].bus.emit('user:ada:note', index);
    await sites[0].served.close();
    await ada.comeBackTo(await startMember(nats));
    await ada.sync();
    expect([heard, ada.gaps, sites[0].errors]).toEqual([range(0, 3000), [], []]);
  });

  it('to a server that is behind gets nothing twice, and no older retained value', async () => {
    const { sites } = await startCluster(2, { bus: { retain: ['news:*'] } });
    const ada = await visit(sites[0]);
    const [heard, notes] = [ada.hear('news:*'), ada.hear('user:**')];
    sites[1].bus.emit('news:top', 'old');
    await stored(sites[1]);
    sites[1].relay.deafen();
    sites[0].bus.emit('news:top', 'new');
    sites[0].bus.emit('user:ada:note', 'note');
    await ada.sync();
    await ada.leave();
    sites[1].served.onConnect(() => sleep(100).then(sites[1].relay.mend));
    await ada.comeBackTo(sites[1]);
    await ada.sync();
    expect([heard.lastIndexOf('old'), heard.at(-1), ada.gaps]).toEqual([0, 'new', []]);
    expect(notes).toEqual(['note']);
  });

  it('to a server that stays behind for long is sent away, and keeps its newer retained value', async () => {
    const bus = { retain: ['news:top'] };
    const { sites } = await startCluster(2, { bus });
    const ada = await visit(sites[0], 'ada', { bus });
    const heard = ada.hear('news:*');
    sites[1].bus.emit('news:top', 'old');
    await stored(sites[1]);
    sites[1].relay.cut();
    sites[0].bus.emit('news:top', 'new');
    await ada.sync();
    await ada.leave();
    const back = ada.comeBackTo(sites[1]);
    await until(() => expect(ada.line.status === 'online' || ada.connections() > 2).toBe(true));
    sites[1].relay.mend();
    await back;
    await ada.sync();
    expect([heard, ada.gaps]).toEqual([['old', 'new'], []]);
    expect(ada.statuses).toContain('offline 1013');
  });

  it('with a position that the stream has never had gets a gap', async () => {
    const { sites } = await startCluster(1);
    const resume = async (params) =>
      (await connectBare(`${sites[0].urlOf('ada')}&nexus=1`)).call('rpc.nexus.resume', params);
    const { identity, epoch } = (await resume({})).result;
    const { result } = await resume({ identity, epoch, position: 99 });
    expect(result).toMatchObject({ recovered: false, position: 0 });
  });

  it.each([
    [3, []],
    [4, ['missed']],
  ])('with `maxEvents: 3` and %i missed has the gaps %j', async (count, gaps) => {
    const { sites } = await startCluster(2, { recovery: { maxEvents: 3 } });
    const ada = await visit(sites[0]);
    const heard = ada.hear('news:*');
    const bob = await connectBare(sites[1].urlOf('bob'));
    await ada.leave();
    for (const index of range(0, count)) sites[0].bus.emit('news:flash', index);
    await until(() => expect(bob.events()).toHaveLength(count));
    await ada.comeBackTo(sites[1]);
    await ada.sync();
    expect([heard, ada.gaps]).toEqual([gaps.length ? [] : [0, 1, 2], gaps]);
  });
});

describe.skipIf(!natsPath)('a retained name', () => {
  const bus = { retain: ['news:*', 'ticket:**'] };

  async function retainedAt(site) {
    const ada = connect(site, 'ada', { rooms: ['ticket:*'] });
    const heard = ada.hear('**');
    ada.hear('ticket:7:*');
    await ada.sync();
    return heard.sort();
  }

  it('reaches the clients of a later server when the stream has forgotten it, unless it was cleared', async () => {
    const { nats, sites } = await startCluster(2, { bus });
    for (const index of range(0, 20)) {
      sites[index % 2].bus.emit('ticket:7:title', `title ${index}`);
      await stored(sites[index % 2]);
    }
    sites[0].bus.emit('news:top', 'top');
    sites[0].bus.emit('news:gone', 'gone');
    await stored(sites[0]);
    sites[0].bus.clearHistory('news:gone');
    await stored(sites[0]);
    expect(await retainedAt(sites[1])).toEqual(['title 19', 'top']);

    await Promise.all(sites.map(({ served }) => served.close()));
    await (await nats.manager()).streams.purge(STREAM);
    expect(await retainedAt(await startMember(nats, { bus }))).toEqual(['title 19', 'top']);
  });

  it('is cleared by a pattern on a server that has not emitted it', async () => {
    const { sites } = await startCluster(2, { bus });
    const ada = await visit(sites[0], 'ada', { bus });
    sites[0].bus.emit('news:top', 'top');
    sites[0].bus.emit('ticket:7:title', 'title');
    for (const site of sites) await stored(site);
    sites[1].bus.clearHistory('news:*');
    await stored(sites[1]);
    await ada.sync();
    expect(ada.bus.cursor('news:top').value).toBeUndefined();
    expect(await retainedAt(sites[0])).toEqual(['title']);
  });

  it('gets into the bucket though its server dies before it hears of it', async () => {
    const { nats, sites } = await startCluster(2, { bus });
    await stored(sites[0]);
    sites[0].relay.deafen();
    sites[0].bus.emit('news:top', 1);
    const inBucket = () => nats.read('KV_nexus-shop-retained');
    await until(async () => expect(await inBucket()).toMatchObject([{ name: 'news:top' }]));
  });

  it('that a bus had before `serve` counts only where the cluster has no value', async () => {
    const { nats, sites } = await startCluster(1, { bus });
    sites[0].bus.emit('news:top', 'current');
    await stored(sites[0]);
    const later = await startMember(nats, {
      bus,
      beforeServe: (own) => ['news:top', 'news:other'].forEach((name) => own.emit(name, 'default')),
    });
    await stored(later);
    expect(await retainedAt(sites[0])).toEqual(['current', 'default']);
  });
});

describe.skipIf(!natsPath)('disconnect(id)', () => {
  it('ends the connections of that user on every server, once each', async () => {
    const { sites } = await startCluster(2);
    const clients = [await visit(sites[0]), await visit(sites[1]), await visit(sites[1], 'bob')];
    await sites[0].served.disconnect('ada');
    await Promise.all(clients.map((client) => client.sync()));
    expect(clients.map((client) => client.connections())).toEqual([2, 2, 1]);
    expect(clients.flatMap(({ gaps }) => gaps)).toEqual([]);
  });

  it('keeps a later event from a user who has lost the room, also on a server that is behind', async () => {
    let mayJoin = true;
    const { sites } = await startCluster(2, { rooms: { 'ticket:*': () => mayJoin } });
    const ada = await visit(sites[1]);
    const heard = ada.hear('ticket:7:*');
    await ada.sync();
    sites[1].relay.deafen();
    mayJoin = false;
    await sites[0].served.disconnect('ada');
    sites[0].bus.emit('ticket:7:updated', 'secret');
    await stored(sites[0]);
    sites[1].relay.mend();
    await ada.sync();
    await until(() => expect(ada.errors).toMatchObject([{ code: 403 }]));
    expect(heard).toEqual([]);
  });
});
