import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startNats } from '../../transports/support/nats-server';
import { connect, connectBare, gate, until, userOf } from '../support/site';
import { natsPath, temporaryFolder } from './support/cluster';
import { range, startCluster, startMember, stored, STREAM, visit } from './support/sites';

const eventsIn = async (nats) => (await nats.read(STREAM)).filter(({ kind }) => kind === 'event');
const messagesOf = (sites) => sites.flatMap(({ errors }) => errors.map(({ message }) => message));

describe.skipIf(!natsPath)('while NATS is away', () => {
  it('a heartbeat that comes late, together with a newer event, is no sign of a loss', async () => {
    const { sites } = await startCluster(2);
    const ada = await visit(sites[1]);
    const heard = ada.hear('news:*');
    await ada.sync();
    sites[1].relay.deafen();
    // NATS sends a heartbeat after a second of silence.
    await sleep(1500);
    sites[0].bus.emit('news:flash', 1);
    await stored(sites[0]);
    sites[1].relay.mend();
    await until(() => expect(heard).toEqual([1]));
    await ada.sync();
    expect([ada.connections(), messagesOf(sites)]).toEqual([1, []]);
  });

  it('events wait, and then arrive once and in order', async () => {
    const { nats, sites } = await startCluster(2);
    const ada = await visit(sites[1]);
    const heard = ada.hear('news:*');
    await nats.stop();
    for (const index of range(0, 2000)) sites[0].bus.emit('news:flash', index);
    await nats.start();
    await until(() => expect(heard).toHaveLength(2000));
    expect([heard, ada.gaps, ada.connections()]).toEqual([range(0, 2000), [], 1]);
  });

  it('an event that is too large goes to onError, and holds up nothing', async () => {
    const { sites } = await startCluster(1);
    const [site] = sites;
    const heard = (await visit(site)).hear('news:*');
    site.relay.cut();
    // The client of NATS forgets `max_payload` when it tries to reconnect.
    await until(() => expect(site.connection.info).toBeUndefined());
    site.bus.emit('news:flash', 'x'.repeat(2 ** 20));
    site.bus.emit('news:flash', 'small');
    await site.bus.settled();
    expect(site.errors).toMatchObject([{ code: NexusErrorCode.LimitExceeded }]);
    site.relay.mend();
    await until(() => expect(heard).toEqual(['small']));
  });

  it('a disconnect(id) that is past the bound still reaches a user who is being authenticated', async () => {
    const [asked, answered] = [gate(), gate()];
    let isKnown = true;
    async function authenticate(request) {
      const user = userOf(request);
      if (user.id !== 'eve') return user;
      const answer = isKnown ? user : undefined;
      asked.open();
      return answered.then(() => answer);
    }
    const { sites } = await startCluster(2, { authenticate, cluster: { maxPendingBytes: 1000 } });
    const ada = await visit(sites[1]);
    const eve = connect(sites[1], 'eve');
    await asked;
    sites[0].relay.cut();
    for (const index of range(0, 100)) sites[0].bus.emit('news:flash', index);
    isKnown = false;
    const done = sites[0].served.disconnect('eve');
    sites[0].relay.mend();
    await done;
    await until(() => expect(ada.gaps).toEqual(['missed']));
    answered.open();
    await until(() => expect(eve.statuses.at(-1)).toMatch(/online|4401/));
    expect(eve.statuses).not.toContain('online');
  });

  it('an event whose acknowledgement was lost is stored once, also across a restart', async () => {
    const { nats, sites } = await startCluster(1);
    await stored(sites[0]);
    sites[0].relay.deafen();
    for (const index of range(0, 5)) sites[0].bus.emit('news:flash', index);
    await until(async () => expect(await eventsIn(nats)).toHaveLength(5));
    sites[0].relay.cut();
    await nats.stop();
    await nats.start();
    sites[0].relay.mend();
    await stored(sites[0]);
    expect(await eventsIn(nats)).toHaveLength(5);
  });

  it('what is past the bound is told once to onError, and as a gap on every server', async () => {
    const { sites } = await startCluster(2, { cluster: { maxPendingBytes: 10_000 } });
    const clients = [await visit(sites[0]), await visit(sites[1]), await visit(sites[1])];
    const heard = clients[1].hear('news:*');
    await clients[2].leave();
    sites[0].relay.cut();
    for (const index of range(0, 1000)) sites[0].bus.emit('news:flash', index);
    await sites[0].bus.settled();
    const message =
      '[Nexus] Events were lost: more than maxPendingBytes were waiting for JetStream';
    expect(sites[0].errors).toMatchObject([{ code: NexusErrorCode.SendFailed, message }]);

    sites[0].relay.mend();
    await until(() => expect(clients[1].gaps).toEqual(['missed']));
    await clients[2].comeBack();
    await until(() => expect(clients.map(({ gaps }) => gaps)).toEqual(Array(3).fill(['missed'])));
    sites[0].bus.emit('news:flash', 'later');
    await until(() => expect(heard.at(-1)).toBe('later'));
    expect(heard.length).toBeGreaterThan(10);
    expect(heard).toEqual([...range(0, heard.length - 1), 'later']);
  });

  it('for longer than the stream knows duplicates, what may be in it is a loss', async () => {
    const { nats, sites } = await startCluster(1);
    const ada = await visit(sites[0]);
    await ada.sync();
    sites[0].relay.deafen();
    sites[0].bus.emit('news:flash');
    await until(async () => expect(await eventsIn(nats)).toHaveLength(1));
    const now = performance.now.bind(performance);
    vi.spyOn(performance, 'now').mockImplementation(() => now() + 120_000);
    await until(() => expect(messagesOf(sites).join()).toContain('not acknowledged them in time'));
    sites[0].relay.mend();
    await until(() => expect(ada.gaps).toEqual(['missed']));
    expect(await eventsIn(nats)).toHaveLength(1);
  });

  it('onError hears of that when it lasts', async () => {
    const { sites } = await startCluster(1);
    await stored(sites[0]);
    let skipped = 0;
    const now = performance.now.bind(performance);
    vi.spyOn(performance, 'now').mockImplementation(() => now() + skipped);
    const request = vi
      .spyOn(sites[0].connection, 'request')
      .mockRejectedValue(new Error('disk full'));
    sites[0].bus.emit('news:flash');
    await until(() => expect(request.mock.calls.length).toBeGreaterThan(1));
    skipped = 11_000;
    const calls = request.mock.calls.length;
    await until(() => expect(request.mock.calls.length).toBeGreaterThan(calls + 2));
    expect(messagesOf(sites)).toEqual(['[Nexus] JetStream is not available: disk full']);
  });

  it('disconnect(id) acts on its own server at once, and on the others later', async () => {
    const { sites } = await startCluster(2);
    const [near, far] = [await visit(sites[0]), await visit(sites[1])];
    sites[0].relay.cut();
    const done = sites[0].served.disconnect('ada');
    await until(() => expect(near.connections()).toBe(2));
    expect(far.connections()).toBe(1);
    sites[0].relay.mend();
    await done;
    await until(() => expect(far.connections()).toBe(2));
  });

  it('for good, the server tells of that and of what is lost, and sends its clients away', async () => {
    const { sites } = await startCluster(1);
    const bare = await connectBare(sites[0].urlOf('ada'));
    sites[0].relay.cut();
    sites[0].bus.emit('news:flash');
    await sites[0].bus.settled();
    await sites[0].connection.close();
    expect((await bare.closed).code).toBe(1012);
    await sites[0].served.close();
    expect(messagesOf(sites)).toEqual([
      expect.stringContaining('The connection to NATS has closed'),
      expect.stringContaining('Events were lost'),
    ]);
  });
});

describe.skipIf(!natsPath)('clients get a gap, and then new events', () => {
  async function expectGap(sites, ada, heard, why) {
    await until(() => expect(ada.gaps).toContain('missed'));
    await until(() => expect(messagesOf(sites)).toContainEqual(expect.stringContaining(why)));
    await ada.sync();
    sites[0].bus.emit('news:flash', 'new');
    await until(() => expect(heard.at(-1)).toBe('new'));
  }

  it('when NATS comes back with an empty store', async () => {
    const { nats, sites } = await startCluster(2);
    const ada = await visit(sites[1]);
    await nats.stop();
    nats.wipe();
    await nats.start();
    await expectGap(sites, ada, ada.hear('news:*'), 'has lost the stream');
  });

  it.each([
    ['is shorter', 0],
    ['has other events in their places', 10],
  ])('when NATS comes back with an older store, which %s', async (_, count) => {
    const { nats, sites } = await startCluster(1);
    const backup = join(temporaryFolder(), 'store');
    const ada = await visit(sites[0]);
    const heard = ada.hear('news:*');
    await ada.sync();
    cpSync(nats.folder, backup, { recursive: true });
    for (const index of range(0, 3)) sites[0].bus.emit('news:flash', index);
    await ada.sync();

    sites[0].relay.cut();
    await nats.stop();
    nats.wipe();
    cpSync(backup, nats.folder, { recursive: true });
    await nats.start();
    const client = (await nats.manager()).jetstream();
    const filler = JSON.stringify({ format: 1, kind: 'disconnect', identity: 'nobody' });
    await Promise.all(
      range(0, count).map(() => client.publish('nexus-cluster.shop.events', filler)),
    );
    sites[0].relay.mend();
    await expectGap(sites, ada, heard, 'has lost events that it had acknowledged');
  });

  it('when the stream has dropped what their server had not read, and the retained values too', async () => {
    const { nats, sites } = await startCluster(2, { bus: { retain: ['news:top'] } });
    const ada = await visit(sites[1]);
    const heard = ada.hear('news:*');
    sites[1].relay.cut();
    sites[0].bus.emit('news:flash', 'lost');
    sites[0].bus.emit('news:top', 'retained');
    await until(async () => expect(await nats.read('KV_nexus-shop-retained')).toHaveLength(1));
    await (await nats.manager()).streams.purge(STREAM);
    sites[1].relay.mend();
    await expectGap(sites, ada, heard, 'has dropped them');
    expect(heard).toEqual(['retained', 'new']);
  });

  it('when the stream has dropped them behind a reader that goes on, and no event follows', async () => {
    const { nats, sites } = await startCluster(2);
    const ada = await visit(sites[1]);
    const { streams } = await nats.manager();
    await ada.sync();
    // The cut is too short for the server to give up its consumer.
    sites[1].relay.cut();
    await until(() => expect(sites[1].connection.info).toBeUndefined());
    sites[0].bus.emit('news:flash', 'lost');
    await stored(sites[0]);
    await streams.purge(STREAM);
    sites[1].relay.mend();
    await expectGap(sites, ada, ada.hear('news:*'), 'has dropped them');
  });

  it('when JetStream has stored events out of order', async () => {
    const { sites } = await startCluster(1);
    const ada = await visit(sites[0]);
    const { connection } = sites[0];
    const request = connection.request.bind(connection);
    let mayRefuse = true;
    connection.request = (subject, data, options) => {
      if (!mayRefuse || !String(data).includes('refused once'))
        return request(subject, data, options);
      mayRefuse = false;
      return Promise.reject(new Error('No leader'));
    };
    for (const text of ['refused once', 'stored first']) sites[0].bus.emit('news:flash', text);
    await expectGap(sites, ada, ada.hear('news:*'), 'out of order');
  });

  it.each([
    ['{"format":2}', 'holds format 2, and this version reads format 1'],
    ['hello', 'holds foreign data'],
    ['{"format":1,"kind":"event","name":"news:a"}\n{"json":{}}', 'the same codec'],
  ])('when the stream holds %s', async (text, why) => {
    const { nats, sites } = await startCluster(1);
    const ada = await visit(sites[0]);
    await (await nats.manager()).jetstream().publish('nexus-cluster.shop.events', text);
    await expectGap(sites, ada, ada.hear('news:*'), why);
  });
});

it.skipIf(!natsPath)(
  'a chunk does not wait for events that NATS has lost with its store',
  async () => {
    const { nats, sites } = await startCluster(1);
    const [site] = sites;
    site.bus.handleStream('do:job', function* () {
      yield 'chunk';
    });
    const ada = await visit(site);
    for (const count of range(0, 50)) site.bus.emit('news:count', count);
    await stored(site);
    await nats.stop();
    nats.wipe();
    await nats.start();
    await until(() => expect(ada.gaps).toEqual(['missed']));
    await ada.online();
    const chunks = [];
    // A server waits 5 s for a position that it can't reach.
    for await (const chunk of ada.bus.stream('do:job', 0, { idleTimeout: 4500 }))
      chunks.push(chunk);
    expect(chunks).toEqual(['chunk']);
  },
);

it.skipIf(!natsPath)(
  'an event that NATS would take and a client would not disturbs nobody',
  async () => {
    const folder = temporaryFolder();
    const config = join(folder, 'nats.conf');
    writeFileSync(config, 'max_payload: 32MB\n');
    const nats = await startNats(-1, ['-js', '-sd', folder, '-c', config]);
    onTestFinished(nats.stop);
    const site = await startMember(nats);
    const bob = await visit(site, 'bob');
    site.bus.emit('user:ada:file', 'x'.repeat(2 ** 24));
    await bob.sync();
    expect(site.errors).toMatchObject([{ code: NexusErrorCode.LimitExceeded }]);
    expect([bob.gaps, bob.connections()]).toEqual([[], 1]);
  },
);
