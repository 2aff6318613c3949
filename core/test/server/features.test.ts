import { setTimeout as sleep } from 'node:timers/promises';
import { NexusError, NexusErrorCode } from 'nexus-bus';
import { outbox } from 'nexus-bus/storage';
import { link, MessageNexus, MessagePortDriver } from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { connect, connectBare, createBus, failureOf, gate, startSite, until } from './support/site';

async function readInto(chunks, stream) {
  for await (const chunk of stream) chunks.push(chunk);
  return chunks;
}

describe('a stream', () => {
  it('crosses whole, and its credit does not count against the rate', async () => {
    const site = await startSite({ limits: { messagesPerSecond: 20 } });
    site.bus.handleStream('do:count', async function* (count, { context }) {
      for (let at = 0; at < count; at++) yield `${context.id} ${at}`;
    });
    const ada = connect(site);
    const chunks = await readInto([], ada.bus.stream('do:count', 1500));
    expect(chunks).toEqual(Array.from({ length: 1500 }, (_, at) => `ada ${at}`));
    expect(await ada.bus.request('echo', 1)).toBe(1);
  });

  it('outlasts the deadline of a request', async () => {
    const site = await startSite({ limits: { deadline: 200 } });
    site.bus.handleStream('do:job', async function* () {
      yield 1;
      yield sleep(300, 2);
    });
    expect(await readInto([], connect(site).bus.stream('do:job'))).toEqual([1, 2]);
  });

  it('has its error concealed, after its chunks', async () => {
    const site = await startSite();
    site.bus.handleStream('do:job', async function* () {
      yield 1;
      throw new Error('password');
    });
    const chunks = [];
    const { message } = await failureOf(readInto(chunks, connect(site).bus.stream('do:job')));
    expect([chunks, message]).toEqual([[1], 'Internal error']);
    expect(site.errors).toMatchObject([{ message: 'password' }]);
  });

  it('has each chunk behind the event that was emitted before it', async () => {
    const site = await startSite();
    site.bus.handleStream('do:job', function* () {
      for (const step of [1, 2, 3]) {
        site.bus.emit('news:step', step);
        yield step;
      }
    });
    const ada = connect(site);
    const heard = ada.hear('news:step');
    const hasHeard = [];
    for await (const step of ada.bus.stream('do:job')) hasHeard.push(heard.includes(step));
    expect(hasHeard).toEqual([true, true, true]);
  });

  it('ends on both sides at a cut, and is not sent again', async () => {
    const site = await startSite();
    const [started, ended] = [vi.fn(), gate()];
    site.bus.handleStream('do:job', async function* (_, { signal }) {
      started();
      yield 1;
      await sleep(60_000, undefined, { signal }).finally(ended.open);
    });
    const ada = connect(site);
    const stream = ada.bus.stream('do:job');
    await stream.next();
    ada.cut();
    expect((await failureOf(stream.next())).code).toBe(NexusErrorCode.Disconnected);
    await Promise.all([ended, ada.sync()]);
    expect([started.mock.calls.length, site.errors]).toEqual([1, []]);
  });
});

describe('middleware', () => {
  it("guards by the context, and a client's metadata reaches it", async () => {
    const site = await startSite();
    site.bus.use('echo', ({ context, metadata, next }) => {
      if (context.id !== 'ada') throw new NexusError('Forbidden', 403);
      return next({ payload: metadata });
    });
    const metadata = { trace: 't1' };
    expect(await connect(site, 'ada').bus.request('echo', 0, { metadata })).toEqual(metadata);
    expect((await failureOf(connect(site, 'eve').bus.request('echo'))).code).toBe(403);
  });

  it('drops and changes events before clients get them, live or missed', async () => {
    const site = await startSite();
    site.bus.use('news:*', ({ payload, next }) => {
      if (payload !== 'draft') next({ payload: `${payload}!`, metadata: { by: 'desk' } });
    });
    const ada = connect(site);
    const heard = [];
    ada.bus.on('news:*', ({ payload, metadata }) => heard.push([payload, metadata]), {
      detailed: true,
    });
    await ada.online();
    for (const text of ['draft', 'live']) site.bus.emit('news:flash', text);
    await ada.leave();
    for (const text of ['draft', 'missed']) site.bus.emit('news:flash', text);
    await ada.comeBack();
    await ada.sync();
    expect(heard).toEqual([
      ['live!', { by: 'desk' }],
      ['missed!', { by: 'desk' }],
    ]);
  });

  it("that changes a client's event does not send it on to others", async () => {
    const site = await startSite({ send: ['typing'] });
    site.bus.use('typing', async ({ next }) =>
      next({ payload: await 'changed', metadata: { a: 1 } }),
    );
    const bob = await connectBare(site.urlOf('bob'));
    const typed = site.bus.waitFor('typing');
    connect(site).bus.emit('typing');
    expect(await typed).toBe('changed');
    await bob.call('echo');
    expect(bob.events()).toEqual([]);
  });
});

it("tells a client the issues of the server's schema", async () => {
  const site = await startSite({ bus: { schemas: { 'do:*': z.object({ sku: z.string() }) } } });
  expect(await failureOf(connect(site).bus.request('do:pay', { sku: 5 }))).toMatchObject({
    code: NexusErrorCode.InvalidParams,
    data: { issues: [{ path: ['sku'] }] },
  });
});

describe('requestAll', () => {
  it("has the server's answer after the local ones, and is not sent again after a cut", async () => {
    const site = await startSite();
    const [started, finish] = [gate(), gate()];
    const handler = vi.fn(() => (started.open(), finish));
    site.bus.handle('do:poll', handler);
    const ada = connect(site);
    ada.bus.handle('do:poll', () => 'page');
    const answers = ada.bus.requestAll('do:poll');
    await started;
    await ada.leave();
    finish.open('server');
    await ada.comeBack();
    const cut = { reason: { code: NexusErrorCode.Disconnected } };
    expect(await answers).toMatchObject([{ value: 'page' }, cut]);
    expect(await ada.bus.requestAll('do:poll')).toMatchObject([
      { value: 'page' },
      { value: 'server' },
    ]);
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('has an error concealed, and on the server asks no client', async () => {
    const site = await startSite();
    site.bus.handle('do:poll', () => Promise.reject(new Error('password')));
    const ada = connect(site);
    ada.bus.handle('news:poll', () => 'page');
    expect(await ada.bus.requestAll('do:poll')).toMatchObject([
      { reason: { message: 'Internal error' } },
    ]);
    expect(await site.bus.requestAll('news:poll')).toEqual([]);
  });
});

describe('a retained name', () => {
  const bus = { retain: ['news:*', 'user:**', 'org:**', 'typing'] };
  const rooms = { 'org:*': (_, id) => id === '1', 'org:*:ticket:*': () => true };
  const inRooms = { rooms: Object.keys(rooms) };

  it('reaches those that send lists it for as they connect, a bare client too', async () => {
    const site = await startSite({ bus });
    for (const name of ['news:top', 'user:ada:theme', 'user:bob:theme']) site.bus.emit(name, name);
    const ada = connect(site);
    const heard = [];
    ada.bus.on('**', ({ name, replayed }) => heard.push([name, replayed]), { detailed: true });
    await ada.sync();
    expect(heard).toEqual([
      ['news:top', true],
      ['user:ada:theme', true],
    ]);
    const bob = await connectBare(site.urlOf('bob'));
    await bob.call('echo');
    expect(bob.events()).toEqual(['news:top', 'user:bob:theme']);
  });

  it('comes on joining its room, but not from a refused room or an inner one', async () => {
    const site = await startSite({ bus, rooms, send: ['**'] });
    const names = ['org:1:name', 'org:2:name', 'org:1:ticket:7:title'];
    for (const name of names) site.bus.emit(name, name);
    const ada = connect(site, 'ada', inRooms);
    const heard = ada.hear('**');
    await ada.online();
    const cursor = ada.bus.cursor('org:1:name');
    cursor.subscribe(() => {});
    ada.hear('org:2:name');
    await ada.sync();
    expect([heard, cursor.value]).toEqual([['org:1:name'], 'org:1:name']);
  });

  it('is heard once by a client that retains it too, whether or not it was missed', async () => {
    const site = await startSite({ bus });
    const ada = connect(site, 'ada', { bus });
    const heard = ada.hear('news:*');
    site.bus.emit('news:top', 1);
    site.bus.emit('news:weather', 'sun');
    await ada.sync();
    await ada.leave();
    for (const value of [2, 3]) site.bus.emit('news:top', value);
    await ada.comeBack();
    await ada.sync();
    expect(heard).toEqual([1, 'sun', 2, 3]);
  });

  it.each([100, 0])(
    'is cleared for a client that was away, with a log of %i',
    async (maxEvents) => {
      const site = await startSite({ bus, recovery: { maxEvents } });
      const [ada, bob] = ['ada', 'bob'].map((user) => connect(site, user, { bus }));
      const cursors = [ada, bob].map((client) => client.bus.cursor('news:top', 'none'));
      site.bus.emit('news:top', 1);
      await Promise.all([ada.sync(), bob.sync()]);
      expect(cursors.map(({ value }) => value)).toEqual([1, 1]);
      await ada.leave();
      site.bus.clearHistory('news:*');
      await ada.comeBack();
      await Promise.all([ada.sync(), bob.sync()]);
      expect(cursors.map(({ value }) => value)).toEqual(['none', 'none']);
    },
  );

  it('that `retain` lists by name outlasts any number of others, as it does on the bus', async () => {
    const site = await startSite({
      bus: { retain: ['news:top', 'user:**'], limits: { names: 10 } },
    });
    site.bus.emit('news:top', 'top');
    for (let id = 0; id < 30; id++) site.bus.emit(`user:${id}:cart`, id);
    const ada = connect(site);
    const heard = ada.hear('news:top');
    await ada.sync();
    expect(heard).toEqual(['top']);
  });

  it('is not for a client to set or clear for others', async () => {
    const site = await startSite({ bus, send: ['typing'] });
    site.bus.emit('typing', 'nobody');
    const eve = await connectBare(site.urlOf('eve'));
    eve.send({ method: 'typing', params: { $value: 'eve' } });
    const marks = [{ name: 'typing', version: `${(Date.now() + 1000) * 1000}-eve` }];
    eve.send({ method: 'rpc.nexus.clear', params: { marks } });
    await eve.call('echo');
    const ada = connect(site, 'ada', { accept: ['typing'] });
    const heard = ada.hear('typing');
    await ada.sync();
    expect(heard).toEqual(['nobody']);
  });
});

describe('an outbox', () => {
  it('keeps its requests through a 4401 and a cut, and each runs once, in order', async () => {
    const site = await startSite();
    const runs = [];
    const client = connect(site, '');
    site.bus.handle('do:order', (sku) => {
      runs.push(sku);
      if (sku === 'tea') client.cut();
      return sku;
    });
    outbox(client.bus, { name: 'ada', requests: ['do:order'], storage: new Map() });
    const answers = ['tea', 'milk'].map((sku) => client.bus.request('do:order', sku));
    await until(() => expect(client.statuses).toEqual(['offline 4401']));
    client.user = 'ada';
    client.line.reconnectNow();
    expect([await Promise.all(answers), runs]).toEqual([
      ['tea', 'milk'],
      ['tea', 'milk'],
    ]);
  });

  it('sends nothing as another user, and keeps it for its own', async () => {
    const site = await startSite();
    const runs = [];
    site.bus.handle('do:order', (sku, { context }) => void runs.push(`${sku} for ${context.id}`));
    const options = { name: 'ada', requests: ['do:order'], storage: new Map() };
    const client = connect(site, 'ada');
    await client.online();
    await client.leave();
    const box = outbox(client.bus, options);
    const failures = ['tea', 'milk'].map((sku) => failureOf(client.bus.request('do:order', sku)));
    await until(() => expect(box.pending.value).toHaveLength(2));
    client.user = 'bob';
    await client.comeBack();
    await Promise.all([...failures, client.sync()]);
    expect(runs).toEqual([]);

    outbox(connect(site, 'ada').bus, options);
    await until(() => expect(runs).toEqual(['tea for ada', 'milk for ada']));
  });
});

describe('as a gateway to a service', () => {
  /** Makes a bus that takes requests from `bus`, and sends it news. */
  function addServiceBehind(bus) {
    const service = createBus().bus;
    const { port1, port2 } = new MessageChannel();
    onTestFinished(() => port1.close());
    link(bus, new MessageNexus(new MessagePortDriver(port1)), {
      send: ['do:*'],
      accept: ['news:*'],
    });
    link(service, new MessageNexus(new MessagePortDriver(port2)), {
      send: ['news:*'],
      accept: ['do:*'],
    });
    return service;
  }

  async function startGateway(links = 1) {
    const site = await startSite();
    let service = site.bus;
    for (let left = links; left > 0; left--) service = addServiceBehind(service);
    return { site, service };
  }

  it("passes its events on to clients, and keeps users' keys apart", async () => {
    const { site, service } = await startGateway();
    service.handle('do:order', (sku) => (service.emit('news:sold', sku), sku));
    const [ada, bob] = [connect(site, 'ada'), connect(site, 'bob')];
    const heard = ada.hear('news:*');
    expect(await ada.bus.request('do:order', 'tea', { idempotencyKey: 'k' })).toBe('tea');
    expect(await bob.bus.request('do:order', 'milk', { idempotencyKey: 'k' })).toBe('milk');
    await ada.sync();
    expect(heard).toEqual(['tea', 'milk']);
  });

  describe.each([1, 2, 3])('over %i links', (links) => {
    it.each([
      Object.assign(new Error('secret'), { code: 'ENOENT' }),
      Object.assign(new Error('secret'), { name: 'NexusError' }),
      'secret',
      { message: 'secret' },
    ])('conceals what its handlers throw that is no NexusError: %s', async (thrown) => {
      const { site, service } = await startGateway(links);
      service.handle('do:order', () => Promise.reject(thrown));
      service.handleStream('do:list', () => Promise.reject(thrown));
      const { bus } = connect(site);
      const concealed = { message: 'Internal error', data: undefined };
      expect(await failureOf(bus.request('do:order'))).toMatchObject(concealed);
      expect(await failureOf(readInto([], bus.stream('do:list')))).toMatchObject(concealed);
      expect(site.errors.map(({ message }) => message)).toEqual(['secret', 'secret']);
    });

    it('passes on a NexusError of its handlers, also one with no code', async () => {
      const { site, service } = await startGateway(links);
      service.handle('do:order', () => Promise.reject(new NexusError('Sold out')));
      expect((await failureOf(connect(site).bus.request('do:order'))).message).toBe('Sold out');
      expect(site.errors).toEqual([]);
    });
  });
});

it("tells the client's onError once of an event that is too large for the server", async () => {
  const client = connect(await startSite({ limits: { messageSize: 1000 } }));
  await client.online();
  client.bus.emit('typing', 'x'.repeat(2000));
  await client.sync();
  expect(client.errors).toMatchObject([{ code: NexusErrorCode.LimitExceeded }]);
});

it('tells both sides if the handler of a request is an async generator', async () => {
  const site = await startSite();
  site.bus.handle('do:count', async function* () {});
  const told = { message: expect.stringContaining('The result is an async iterator') };
  expect(await failureOf(connect(site).bus.request('do:count'))).toMatchObject(told);
  expect(site.errors).toMatchObject([told]);
});
