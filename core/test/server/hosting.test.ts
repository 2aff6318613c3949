import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import Fastify from 'fastify';
import { NexusErrorCode } from 'nexus-bus';
import { createBus as createLeanBus, peers } from 'nexus-bus/lean';
import { serve } from 'nexus-bus/server';
import { connectToServer } from 'nexus-bus/transports';
import superjson from 'superjson';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { nodeScript } from '../transports/support/node-script';
import { serverForTest } from '../transports/support/ws-server';
import { connect, connectBare, createBus, failureOf, gate } from './support/site';
import { listen, startSite, until, userOf } from './support/site';

describe('serve runs', () => {
  it('beside other upgrades, which it leaves alone', async () => {
    const site = await startSite();
    const chat = new WebSocketServer({ noServer: true });
    site.server.on('upgrade', async (request, stream, head) => {
      if (request.url !== '/bus/chat') return;
      await sleep(20);
      chat.handleUpgrade(request, stream, head, (socket) => socket.send('{"method":"hello"}'));
    });
    const other = await connectBare(`ws://127.0.0.1:${site.port}/bus/chat`);
    await until(() => expect(other.events()).toEqual(['hello']));
    expect(await connect(site).bus.request('whoami')).toBe('ada');
  });

  it('on a server of node:https', async () => {
    // With a pre-shared key, TLS needs no certificate.
    const psk = Buffer.alloc(32, 1);
    const tls = { ciphers: 'PSK-AES256-GCM-SHA384', maxVersion: 'TLSv1.2' };
    const server = createSecureServer({ ...tls, pskCallback: () => psk });
    const { bus } = createBus();
    serve(bus, { server, authenticate: userOf, accept: ['whoami'] });
    bus.handle('whoami', (_, { context }) => context.id);
    const { port } = await listen(server);
    const bare = await connectBare(`wss://127.0.0.1:${port}/bus?user=ada`, {
      ...tls,
      pskCallback: () => ({ psk, identity: 'test' }),
      checkServerIdentity: () => undefined,
    });
    expect((await bare.call('whoami')).result).toBe('ada');
  });

  it('alone, and then declines an upgrade to another path', async () => {
    const site = await startSite({ path: '/live' });
    const [, response] = await once(new WebSocket(site.urlOf('ada')), 'unexpected-response');
    expect(response.statusCode).toBe(404);
  });

  it.each([
    [
      'Express',
      async () => createServer(express().get('/', (_, response) => response.send('page'))),
    ],
    [
      'Fastify',
      async () =>
        (
          await Fastify()
            .get('/', async () => 'page')
            .ready()
        ).server,
    ],
  ])('under %s', async (_, makeServer) => {
    const server = await makeServer();
    const { bus } = createBus();
    bus.handle('whoami', (_, { context }) => context.id);
    serve(bus, { server, authenticate: userOf, accept: ['whoami'] });
    const { port } = await listen(server);
    const ada = connect({ urlOf: (user) => `ws://127.0.0.1:${port}/bus?user=${user}` });
    expect(await ada.bus.request('whoami')).toBe('ada');
    expect(await (await fetch(`http://127.0.0.1:${port}/`)).text()).toBe('page');
  });

  it('with a lean bus on either side, and a codec', async () => {
    const [back, front] = [0, 1].map(() => createLeanBus().with(peers()));
    onTestFinished(() => [back, front].forEach((bus) => bus.destroy()));
    const server = createServer();
    const both = { codec: superjson };
    serve(back, {
      ...both,
      server,
      authenticate: userOf,
      accept: ['add'],
      rooms: { 'list:*': () => true },
    });
    back.handle('add', (date) => (back.emit('list:1', new Set([date])), 1n));
    const url = `ws://127.0.0.1:${(await listen(server)).port}/bus?user=ada`;
    connectToServer(front, { ...both, url, WebSocket, send: ['add'], rooms: ['list:*'] });
    const heard = vi.fn();
    front.on('list:1', heard);
    expect(await front.request('add', new Date(0), 30_000)).toBe(1n);
    expect(heard.mock.calls).toEqual([[new Set([new Date(0)])]]);
  });
});

it('lets a bare JSON-RPC client call, emit, and hear what send lists', async () => {
  const site = await startSite();
  const typed = site.bus.waitFor('typing');
  const bare = await connectBare(site.urlOf('ada'));
  for (const name of ['news:flash', 'user:bob:note', 'db:saved']) site.bus.emit(name, { name });
  bare.send({ method: 'typing', params: { ticket: 7 } });
  await bare.call('echo', [1]);
  expect(await typed).toEqual({ ticket: 7 });
  expect(bare.messages).toEqual([
    {
      jsonrpc: '2.0',
      method: 'news:flash',
      params: { name: 'news:flash' },
      metadata: expect.any(Object),
    },
    { jsonrpc: '2.0', id: 1, result: [1] },
  ]);
});

it('serialises a broadcast once, and reports one that can not be', async () => {
  const site = await startSite();
  const clients = ['ada', 'bob', 'cy'].map((user) => connect(site, user));
  const heard = clients.map((client) => client.hear('news:*'));
  for (const client of clients) await client.online();
  let count = 0;
  site.bus.emit('news:broken', { run() {} });
  site.bus.emit('news:flash', { toJSON: () => ++count });
  for (const client of clients) await client.sync();
  expect(heard).toEqual([[1], [1], [1]]);
  expect(site.errors).toMatchObject([{ message: expect.stringContaining('params.run') }]);
});

it('tells onConnect and onDisconnect the context, also if one of them throws', async () => {
  const site = await startSite();
  const seen = [];
  site.served.onConnect(() => Promise.reject(new Error('Oops')));
  site.served.onConnect((user) => seen.push(['in', user]));
  site.served.onDisconnect((user) => seen.push(['out', user]));
  const ada = connect(site);
  await ada.online();
  ada.line();
  await until(() => expect(seen).toHaveLength(2));
  expect(seen).toEqual([
    ['in', { id: 'ada' }],
    ['out', { id: 'ada' }],
  ]);
  expect([ada.line.status, site.errors]).toMatchObject(['closed', [{ message: 'Oops' }]]);
});

it('drops a client that shows no sign of life', async () => {
  const site = await startSite({ heartbeat: 30 });
  const pings = vi.fn();
  const dead = await connectBare(site.urlOf('ada'), { autoPong: false });
  dead.socket.on('ping', pings);
  expect((await dead.closed).code).toBe(1006);
  expect(pings).toHaveBeenCalledOnce();
});

it('keeps a silent client that answers pings, and serves it after a long rest', async () => {
  const site = await startSite({ heartbeat: 300 });
  const quiet = await connectBare(site.urlOf('ada'));
  await quiet.call('echo');
  for (let count = 0; count < 2; count++) await once(quiet.socket, 'ping');
  expect((await quiet.call('whoami')).result).toBe('ada');
});

describe('disconnect', () => {
  it("ends all of a user's connections at once, and no other", async () => {
    const site = await startSite();
    const [one, two, bob] = await Promise.all(
      ['ada', 'ada', 'bob'].map((user) => connectBare(site.urlOf(user))),
    );
    void site.served.disconnect('ada');
    site.bus.emit('news:flash');
    expect(await Promise.all([one.closed, two.closed])).toMatchObject([
      { code: 4000 },
      { code: 4000 },
    ]);
    await bob.call('echo');
    expect([one, two, bob].map((bare) => bare.events())).toEqual([[], [], ['news:flash']]);
  });

  it('also ends one whose authentication is under way', async () => {
    const [asked, known] = [gate(), gate()];
    const site = await startSite({ authenticate: () => (asked.open(), known) });
    const connecting = connectBare(site.urlOf('ada'));
    await asked;
    await site.served.disconnect('ada');
    known.open({ id: 'ada' });
    expect((await (await connecting).closed).code).toBe(4000);
  });
});

describe('close', () => {
  it('answers what it has, and leaves a later request to the successor', async () => {
    const site = await startSite();
    const [started, finish] = [gate(), gate()];
    site.bus.handle('do:pay', () => (started.open(), finish));
    const ada = connect(site);
    const earlier = ada.bus.request('do:pay');
    await started;
    const closing = site.served.close();
    const deferred = once(ada.socket(), 'message');
    const later = ada.bus.request('echo', 'later');
    await deferred;
    finish.open('paid');
    await closing;
    expect(await earlier).toBe('paid');
    expect(site.server.listenerCount('upgrade')).toBe(0);

    const { bus } = createBus();
    bus.handle('echo', (text) => `${text}, by the successor`);
    serve(bus, { server: site.server, authenticate: userOf, accept: ['echo'] });
    expect(await later).toBe('later, by the successor');
    expect([ada.statuses[1], ada.gaps]).toEqual(['offline 1012', ['missed']]);
  });

  it('waits no longer than its timeout for a handler, a deaf client or authenticate', async () => {
    const asked = gate();
    const authenticate = (request) => userOf(request) ?? (asked.open(), gate());
    const site = await startSite({ authenticate });
    const started = gate();
    site.bus.handle('do:pay', () => (started.open(), gate()));
    const deaf = await connectBare(site.urlOf('ada'));
    deaf.send({ id: 1, method: 'do:pay' });
    deaf.socket.pause();
    const applicant = connectBare(site.urlOf(''));
    await Promise.all([started, asked]);
    await site.served.close({ timeout: 10 });
    expect((await (await applicant).closed).code).toBe(1012);
    await until(() => expect(site.streams.size).toBe(0));
  });

  it("lets Fastify's own close end, from its preClose hook", async () => {
    const app = Fastify();
    const served = serve(createBus().bus, { server: app.server, authenticate: userOf });
    app.addHook('preClose', () => served.close());
    await app.listen({ port: 0, host: '127.0.0.1' });
    const bare = await connectBare(`ws://127.0.0.1:${app.server.address().port}/bus?user=ada`);
    await app.close();
    expect((await bare.closed).code).toBe(1012);
  });

  it('follows the end of the bus', async () => {
    const site = await startSite();
    const started = gate();
    site.bus.handle('do:pay', () => (started.open(), gate()));
    const bare = await connectBare(site.urlOf('ada'));
    const answer = bare.call('do:pay');
    await started;
    site.bus.destroy();
    expect((await answer).error.code).toBe(NexusErrorCode.Disconnected);
    expect((await bare.closed).code).toBe(1012);
  });
});

it('goes on with a server in a process that is killed, and lets that of its successor end', async () => {
  const script = await nodeScript(
    `import { createServer } from 'node:http';
    import { Nexus } from 'nexus-bus';
    import { serve } from 'nexus-bus/server';`,
    // A client that comes back while it closes must get an answer, or would keep the process alive.
    `const [bus, server] = [new Nexus(), createServer((_, response) => response.end())];
    const served = serve(bus, { server, authenticate: () => ({ id: 'ada' }), accept: ['do:*'] });
    bus.handle('do:crash', () => process.kill(process.pid, 'SIGKILL'));
    bus.handle('do:stop', () => void served.close().then(() => server.close()));
    server.listen(Number(process.env.PORT), '127.0.0.1', () => console.log(String(server.address().port)));`,
  );
  async function start(port) {
    const child = spawn(process.execPath, ['-'], {
      env: { PORT: port },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    onTestFinished(() => void child.kill());
    child.stdin.end(script);
    return { exit: once(child, 'exit'), port: Number((await once(child.stdout, 'data'))[0]) };
  }
  const first = await start(0);
  const ada = connect({ urlOf: () => `ws://127.0.0.1:${first.port}/bus` });
  const failure = failureOf(ada.bus.request('do:crash'));
  await first.exit;
  const second = await start(first.port);
  expect([(await failure).code, ada.gaps]).toEqual([NexusErrorCode.Disconnected, ['missed']]);
  await ada.bus.request('do:stop');
  expect(await second.exit).toEqual([0, null]);
});

it('says so if connectToServer meets a server that does not run serve', async () => {
  const server = await serverForTest((socket) =>
    socket.on('message', (data) => {
      const error = { code: -32601, message: 'Method not found' };
      socket.send(JSON.stringify({ jsonrpc: '2.0', id: JSON.parse(data).id, error }));
    }),
  );
  const ada = connect({ urlOf: () => server.url });
  expect((await failureOf(ada.sync())).code).toBe(NexusErrorCode.Disconnected);
  expect(ada.errors).toMatchObject([{ message: expect.stringContaining('use link()') }]);
});

describe('an option that makes no sense', () => {
  it.each([
    [{ server: express() }, 'server'],
    [{ authenticate: undefined }, 'authenticate'],
    [{ path: 'bus' }, 'path'],
    [{ origins: ['shop.test'] }, 'origin'],
    [{ origins: ['https://shop.test/'] }, 'origin'],
    [{ accept: { calls: [] } }, 'accept'],
    [{ send: 'news:*' }, 'send'],
    [{ rooms: ['ticket:*'] }, 'rooms'],
    [{ rooms: { 'ticket:**': () => true } }, 'room'],
    [{ limits: { maxRooms: 5 } }, 'key of limits'],
    [{ limits: { rooms: 0 } }, 'limits.rooms'],
    [{ recovery: { maxAge: -1 } }, 'recovery.maxAge'],
    [{ cluster: Promise.resolve() }, 'cluster'],
  ])('is refused by serve: %#', (options, name) => {
    const server = createServer();
    const attempt = () => serve(createBus().bus, { server, authenticate: userOf, ...options });
    expect(attempt).toThrow(`Invalid ${name}:`);
    expect(server.listenerCount('upgrade')).toBe(0);
  });

  it.each([
    [{ url: undefined }, 'url'],
    [{ rooms: 'ticket:*' }, 'rooms'],
    [{ rooms: ['**'] }, 'room'],
    [{ onGap: true }, 'onGap'],
    [{ shared: true }, 'shared'],
    [{ reconnect: 5 }, 'reconnect'],
  ])('is refused by connectToServer: %j', (options, name) => {
    const socket = vi.fn();
    const given = { url: 'ws://127.0.0.1:1', WebSocket: socket, ...options };
    expect(() => connectToServer(createBus().bus, given)).toThrow(`Invalid ${name}:`);
    expect(socket).not.toHaveBeenCalled();
  });

  it('is a path that is served already, or a bus without peers()', async () => {
    const { bus, server } = await startSite();
    const options = { server, authenticate: userOf };
    expect(() => serve(bus, options)).toThrow('served already');
    expect(() => serve(createLeanBus(), options)).toThrow('peers()');
    expect(() => connectToServer(createLeanBus(), { url: 'ws://127.0.0.1:1' })).toThrow('peers()');
  });
});
