import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { NexusErrorCode } from 'nexus-bus';
import { serve } from 'nexus-bus/server';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { connect, connectBare, failureOf, gate, startSite, until, userOf } from './support/site';

const { LimitExceeded, MethodNotFound, InvalidParams, Timeout } = NexusErrorCode;

/** Runs `misbehave` beside a client that makes requests all the while, and must notice nothing. */
async function besideBystander(options, misbehave) {
  const site = await startSite(options);
  const bystander = connect(site, 'bystander');
  const heard = bystander.hear('user:bystander:*');
  await bystander.online();
  const emitted = [];
  let isOver = false;
  const working = (async () => {
    while (!isOver) {
      site.bus.emit('user:bystander:tick', emitted.length);
      emitted.push(await bystander.bus.request('echo', emitted.length));
      await sleep(150);
    }
  })();
  await misbehave(site).finally(() => (isOver = true));
  await working;
  await bystander.sync();
  expect(heard).toEqual(emitted);
  expect([bystander.statuses, bystander.gaps, bystander.errors]).toEqual([['online'], [], []]);
}

const statusOf = async (url, options) =>
  (await once(new WebSocket(url, options), 'unexpected-response'))[1].statusCode;

describe('a client that is not authenticated', () => {
  it('is closed with 4401, and nothing that it sends counts', () =>
    besideBystander({}, async (site) => {
      const touched = vi.fn();
      site.bus.on('typing', touched);
      site.bus.handle('do:pay', touched);
      site.served.onConnect(touched);
      const stranger = await connectBare(site.urlOf(''));
      stranger.send({ method: 'typing' });
      stranger.send({ id: 1, method: 'do:pay' });
      site.bus.emit('news:flash');
      expect(await stranger.closed).toEqual({ code: 4401, reason: 'Not authenticated' });
      expect([stranger.messages, touched.mock.calls, site.errors]).toEqual([[], [], []]);
    }));

  it.each(['*', 'bob:x', '**'])('is one whose id is %s', (id) =>
    besideBystander({}, async (site) => {
      expect((await (await connectBare(site.urlOf(id))).closed).code).toBe(4401);
      expect(site.errors).toMatchObject([{ message: expect.stringContaining('Invalid id') }]);
    }),
  );

  it.each([
    ['throws', () => Promise.reject(new Error('The database is down')), 'database'],
    ['never ends', () => new Promise(() => {}), 'No answer in time'],
  ])('may try again if authenticate %s', async (_, authenticate, text) => {
    const site = await startSite({ authenticate, limits: { deadline: 20 } });
    const { closed } = await connectBare(site.urlOf('ada'));
    expect(await closed).toEqual({ code: 1011, reason: 'Internal error' });
    expect(site.errors).toMatchObject([{ message: expect.stringContaining(text) }]);
  });

  it('may hang up while authenticate is at work', async () => {
    const [asked, known] = [gate(), gate()];
    const site = await startSite({ authenticate: (request) => (asked.open(request), known) });
    const connected = [];
    site.served.onConnect(({ id }) => connected.push(`+${id}`));
    site.served.onDisconnect(({ id }) => connected.push(`-${id}`));
    const socket = new WebSocket(site.urlOf('ada')).on('error', () => {});
    const request = await asked;
    socket._req.socket.resetAndDestroy();
    await until(() => expect(request.socket.destroyed).toBe(true));
    known.open({ id: 'ada' });
    await site.served.close();
    expect([connected, site.errors]).toEqual([[], []]);
  });
});

describe('a browser', () => {
  it.each(['https://evil.test', 'http://127.0.0.1:1', 'null', 'file://'])(
    'from %s is refused before authenticate is asked',
    (origin) => {
      const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
      const authenticate = vi.fn(userOf);
      return besideBystander({ authenticate }, async (site) => {
        expect(await statusOf(site.urlOf('ada'), { origin })).toBe(403);
        expect(await statusOf(site.urlOf('ada'), { origin, protocolVersion: 8 })).toBe(403);
        expect(authenticate).toHaveBeenCalledOnce();
        expect(warn.mock.calls).toEqual([[expect.stringContaining(origin)]]);
      });
    },
  );

  it.each([
    [undefined, 'https://shop.test', 'shop.test'],
    [undefined, 'https://shop.test', 'Shop.test:443'],
    [['https://app.test'], 'https://app.test', 'api.test'],
    [(origin) => origin.endsWith('.app.test'), 'https://eu.app.test', 'api.test'],
  ])('is let in by the origins %s from %s at %s', async (origins, origin, host) => {
    const site = await startSite({ origins });
    const page = await connectBare(site.urlOf('ada'), { origin, headers: { host } });
    expect((await page.call('whoami')).result).toBe('ada');
  });

  it.each([[['https://app.test']], [async () => false]])('is kept out by %s', async (origins) => {
    vi.spyOn(console, 'warn').mockImplementation(() => {});
    const site = await startSite({ origins });
    expect(await statusOf(site.urlOf('ada'), { origin: 'https://app.test.evil.test' })).toBe(403);
  });
});

describe('a client that is too fast', () => {
  const limits = { messagesPerSecond: 20 };
  const burst = (count) =>
    Array.from({ length: count }, (_, id) => ({ jsonrpc: '2.0', id, method: 'whoami' }));

  it('gets no more than that by repeating a call whose result is stored', async () => {
    const site = await startSite({ limits });
    const hasty = await connectBare(site.urlOf('hasty'));
    const metadata = { nexusKey: 'k' };
    await hasty.call('whoami', undefined, { metadata });
    hasty.messages.length = 0;
    hasty.socket.send(JSON.stringify(burst(50).map((call) => ({ ...call, metadata }))));
    await until(() => expect(hasty.messages.flat()).toHaveLength(50));
    expect(hasty.messages.flat().filter(({ result }) => result).length).toBeLessThanOrEqual(21);
  });

  it.each(['frames', 'a batch'])(
    'with %s has the rest refused, and is served again later',
    (form) =>
      besideBystander({ limits }, async (site) => {
        const hasty = await connectBare(site.urlOf('hasty'));
        hasty.socket._socket.cork();
        if (form === 'frames') burst(50).forEach(hasty.send);
        else hasty.socket.send(JSON.stringify(burst(50)));
        hasty.socket._socket.uncork();
        await until(() => expect(hasty.messages.flat()).toHaveLength(50));
        const refusals = hasty.messages.flat().flatMap(({ error }) => error ?? []);
        const refusal = { code: LimitExceeded, message: '[Nexus] Too many messages a second' };
        expect(refusals).toEqual(Array(30).fill(refusal));
        hasty.messages.length = 0;
        await sleep(1050);
        expect((await hasty.call('whoami')).result).toBe('hasty');
      }),
  );

  it('hears once that its events were dropped', () =>
    besideBystander({ limits }, async (site) => {
      const typed = vi.fn();
      site.bus.on('typing', typed);
      const hasty = connect(site, 'hasty');
      await hasty.online();
      hasty.socket()._socket.cork();
      for (let count = 0; count < 50; count++) hasty.bus.emit('typing');
      hasty.socket()._socket.uncork();
      await until(() => expect(hasty.errors).toMatchObject([{ code: LimitExceeded }]));
      await site.bus.settled();
      expect(typed).toHaveBeenCalledTimes(20);
    }));

  it('is not read as fast as it writes rubbish', () =>
    besideBystander({ limits }, async (site) => {
      const hasty = await connectBare(site.urlOf('hasty'));
      for (let count = 0; count < 5000; count++) hasty.socket.send('x'.repeat(1000));
      await until(() => expect(hasty.messages.length).toBeGreaterThan(60));
      await sleep(300);
      expect(hasty.messages[0].error.code).toBe(NexusErrorCode.ParseError);
      expect(hasty.messages.length).toBeLessThan(2500);
      expect(site.errors).toEqual([]);
    }));
});

it('fails a message that is too large once, and answers a small one beside it', () =>
  besideBystander({}, async (site) => {
    const ada = connect(site);
    await ada.online();
    const large = failureOf(ada.bus.request('echo', 'x'.repeat(2 ** 20)));
    expect(await ada.bus.request('echo', 'small')).toBe('small');
    const tooLarge = { code: LimitExceeded, message: expect.stringContaining('too large') };
    expect([await large, site.errors, ada.connections()]).toMatchObject([tooLarge, [tooLarge], 2]);
  }));

it('sends what is larger than a client may send, in frames of each length', async () => {
  const site = await startSite({ limits: { messageSize: 1000 } });
  site.bus.handle('do:fill', (length) => 'é'.repeat(length >> 1) + 'x'.repeat(length % 2));
  const bare = await connectBare(site.urlOf('ada'));
  const sizes = new Set();
  bare.socket.on('message', (data) => sizes.add(data.length));
  const lengths = [85, 65_495].flatMap((from) => Array.from({ length: 10 }, (_, at) => from + at));
  for (const length of lengths) {
    const { result } = await bare.call('do:fill', { $value: length });
    expect(Buffer.byteLength(result)).toBe(length);
  }
  expect([...sizes]).toEqual(expect.arrayContaining([125, 126, 65_535, 65_536]));
});

it('disconnects a client that never reads, and tells it why', () =>
  besideBystander({ limits: { unread: 2 ** 20 } }, async (site) => {
    const deaf = await connectBare(site.urlOf('deaf'));
    deaf.socket.pause();
    while (!site.errors.length) {
      site.bus.emit('user:deaf:photo', 'x'.repeat(2 ** 18));
      await sleep(10);
    }
    expect(site.errors).toMatchObject([{ code: LimitExceeded }]);
    deaf.socket.resume();
    expect(await deaf.closed).toEqual({ code: 1008, reason: 'Too much unread data' });
  }));

it('holds no more for a client that never resumes', () =>
  besideBystander({ limits: { unread: 1000 } }, async (site) => {
    const mute = await connectBare(`${site.urlOf('mute')}&nexus=1`);
    site.bus.emit('user:mute:photo', 'x'.repeat(1000));
    expect((await mute.closed).code).toBe(1008);
  }));

it('loses no event for the others if onDisconnect emits as such a client is dropped', async () => {
  const site = await startSite({ limits: { unread: 1000 } });
  site.served.onDisconnect(() => site.bus.emit('news:left', 'left'));
  const mute = await connectBare(`${site.urlOf('mute')}&nexus=1`);
  const ada = connect(site);
  const heard = ada.hear('news:*');
  await ada.online();
  site.bus.emit('news:photo', 'x'.repeat(1000));
  await mute.closed;
  await ada.sync();
  expect(heard.map(({ length }) => length)).toEqual([1000, 4]);
});

it('refuses calls past the limit in flight, also on another connection of that user', () =>
  besideBystander({ limits: { calls: 3 } }, async (site) => {
    const finish = gate();
    site.bus.handle('do:wait', () => finish);
    const ada = connect(site);
    const answers = [1, 2, 3].map(() => ada.bus.request('do:wait'));
    expect((await failureOf(ada.bus.request('do:wait'))).code).toBe(LimitExceeded);
    expect((await failureOf(connect(site).bus.request('do:wait'))).code).toBe(LimitExceeded);
    finish.open('done');
    expect(await Promise.all(answers)).toEqual(['done', 'done', 'done']);
  }));

it.each([{ nexusTimeout: 2 ** 52 }, { nexusTimeout: 'never' }, undefined])(
  'caps the deadline of a call with the metadata %j',
  async (metadata) => {
    const site = await startSite({ limits: { deadline: 20 }, bus: { requestTimeout: Infinity } });
    site.bus.handle('do:wait', () => new Promise(() => {}));
    const bare = await connectBare(site.urlOf('ada'));
    expect((await bare.call('do:wait', {}, { metadata })).error.code).toBe(Timeout);
  },
);

describe('a client that asks for what is not its own', () => {
  it('can call only what accept lists, and can not emit the name of a request', () =>
    besideBystander({}, async (site) => {
      const touched = vi.fn();
      site.bus.handle('admin:wipe', touched);
      for (const name of ['admin:wipe', 'do:pay', 'typing']) site.bus.on(name, touched);
      const bare = await connectBare(site.urlOf('eve'));
      for (const method of ['admin:wipe', 'do:pay', 'user:bystander:tick']) bare.send({ method });
      for (const method of ['admin:wipe', 'typing']) {
        expect((await bare.call(method)).error.code).toBe(MethodNotFound);
      }
      expect((await bare.call('do:*')).error).toBeDefined();
      expect(touched).not.toHaveBeenCalled();
    }));

  it('reaches no other client with a name that both lists have, on this server or another', async () => {
    const site = await startSite({ accept: ['news:*', 'echo'], send: ['news:*'] });
    serve(site.bus, {
      server: site.server,
      path: '/other',
      authenticate: userOf,
      send: ['news:*'],
    });
    const urls = [site.urlOf('bob'), site.urlOf('bob').replace('/bus', '/other')];
    const others = await Promise.all(urls.map((url) => connectBare(url)));
    site.bus.on('news:rumour', () => site.bus.emit('news:checked'));
    (await connectBare(site.urlOf('eve'))).send({ method: 'news:rumour' });
    for (const other of others) await until(() => expect(other.events()).toEqual(['news:checked']));
  });

  it('can not emit a control message, also where every name is accepted', async () => {
    const site = await startSite({ accept: ['**'] });
    const heard = vi.fn();
    site.bus.on('**', heard);
    const bare = await connectBare(site.urlOf('eve'));
    for (const method of ['typing', 'rpc.nexus.retained', 'rpc.nexus.clear']) bare.send({ method });
    await bare.call('echo');
    expect(heard).toHaveBeenCalledOnce();
  });

  it("is not asked the server's requests", async () => {
    const site = await startSite();
    const bare = await connectBare(site.urlOf('eve'));
    await bare.call('echo');
    expect((await failureOf(site.bus.request('news:approve', 1, 30))).code).toBe(Timeout);
    await bare.call('echo');
    expect(bare.events()).toEqual([]);
  });

  it('joins no room by a wildcard, by a name below one, or by one that is none', () => {
    const mayJoin = vi.fn(() => true);
    return besideBystander({ rooms: { 'ticket:*': mayJoin } }, async (site) => {
      const eve = await connectBare(site.urlOf('eve'));
      const join = ['ticket:*', '**', 'ticket:7:x', 'user:bystander', `ticket:${'7'.repeat(300)}`];
      const { result } = await eve.call('rpc.nexus.rooms', { join });
      expect(result.refused).toEqual(join.map((room) => ({ room, code: 403 })));
      expect((await eve.call('rpc.nexus.rooms', { join: [7] })).error.code).toBe(InvalidParams);
      site.bus.emit('ticket:7:x');
      await eve.call('echo');
      expect([eve.events(), mayJoin.mock.calls]).toEqual([[], []]);
    });
  });

  it("gets nothing of another user by resuming at that user's place", async () => {
    const site = await startSite();
    const resume = async (user, bookmark) => {
      const bare = await connectBare(`${site.urlOf(user)}&nexus=1`);
      return { bare, ...(await bare.call('rpc.nexus.resume', bookmark)).result };
    };
    const { epoch } = await resume('ada', {});
    site.bus.emit('user:ada:secret');
    for (const identity of ['ada', 'eve']) {
      const { bare } = await resume('eve', { identity, epoch, position: 0 });
      expect((await bare.call('rpc.nexus.resume', {})).error.message).toContain('Out of turn');
      expect(bare.events()).toEqual([]);
    }
  });

  it('is refused the rooms past its limit', () =>
    besideBystander({ rooms: { 'ticket:*': () => true }, limits: { rooms: 2 } }, async (site) => {
      const ada = connect(site, 'ada', { rooms: ['ticket:*'] });
      const heard = [1, 2, 3].map((id) => ada.hear(`ticket:${id}`));
      await ada.online();
      for (const id of [1, 2, 3]) site.bus.emit(`ticket:${id}`, id);
      await ada.sync();
      expect(heard).toEqual([[1], [2], []]);
      expect(ada.errors).toMatchObject([{ code: LimitExceeded, data: { room: 'ticket:3' } }]);
    }));

  it('can not pile up calls behind a room that is slow', () =>
    besideBystander({ rooms: { slow: gate }, limits: { calls: 2 } }, async (site) => {
      const eve = await connectBare(site.urlOf('eve'));
      eve.send({ method: 'rpc.nexus.rooms', params: { join: ['slow'] } });
      for (const id of ['a', 'b']) eve.send({ id, method: 'echo' });
      expect((await eve.call('echo')).error.code).toBe(LimitExceeded);
      for (let count = 0; count < 3; count++) eve.send({ method: 'rpc.nexus.rooms' });
      expect((await eve.closed).code).toBe(1008);
    }));
});

describe('what is too large for a client', () => {
  const huge = 'x'.repeat(2 ** 24);

  it("is not sent as an event, and goes to the server's onError", async () => {
    const site = await startSite();
    const ada = connect(site);
    const heard = ada.hear('news:*');
    await ada.sync();
    for (const text of ['before', huge, 'after']) site.bus.emit('news:flash', text);
    await ada.sync();
    expect([heard, ada.errors]).toEqual([['before', 'after'], []]);
    expect(site.errors).toMatchObject([{ code: NexusErrorCode.LimitExceeded }]);
  });

  it('fails its request at once as an answer', async () => {
    const site = await startSite();
    site.bus.handle('do:export', () => huge);
    await expect(connect(site).bus.request('do:export')).rejects.toMatchObject({
      code: NexusErrorCode.InvalidResponse,
      message: expect.stringContaining('16777216 bytes'),
    });
  });
});

it.each(['authenticate', 'a room'])(
  'lets go of %s that is still at work when it closes',
  async (what) => {
    const asked = gate();
    const hang = () => (asked.open(), new Promise(() => {}));
    const options = what === 'a room' ? { rooms: { 'ticket:*': hang } } : { authenticate: hang };
    const timers = vi.spyOn(globalThis, 'setTimeout');
    onTestFinished(() => timers.mockRestore());
    const site = await startSite({ ...options, limits: { deadline: 54_321 } });
    const client = connect(site, 'ada', { rooms: ['ticket:*'], reconnect: false });
    client.hear('ticket:1');
    await asked;
    const deadline =
      timers.mock.results[timers.mock.calls.findIndex(([, ms]) => ms === 54_321)].value;
    await site.served.close({ timeout: 0 });
    expect(deadline._destroyed).toBe(true);
  },
);
