import { once } from 'node:events';
import { createServer } from 'node:http';
import { Nexus } from 'nexus-bus';
import { serve } from 'nexus-bus/server';
import { connectToServer } from 'nexus-bus/transports';
import { onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';

export const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 5 });

export const failureOf = (promise) =>
  promise.then(
    (result) => Promise.reject(new Error(`It resolved with ${JSON.stringify(result)}`)),
    (error) => error,
  );

/** A bus that keeps its errors, for the length of one test. */
export function createBus(options = {}) {
  const errors = [];
  const bus = new Nexus({ requestTimeout: 30_000, onError: (e) => errors.push(e), ...options });
  onTestFinished(() => bus.destroy());
  return { bus, errors };
}

/** The user that `?user=` names. */
export function userOf(request) {
  const id = new URL(request.url, 'http://host').searchParams.get('user');
  return id ? { id } : undefined;
}

export async function listen(server, port = 0) {
  const streams = new Set();
  server.on('connection', (stream) => {
    streams.add(stream);
    stream.on('close', () => streams.delete(stream));
  });
  server.listen(port, '127.0.0.1');
  await once(server, 'listening');
  const cut = () => streams.forEach((stream) => stream.destroy());
  const stop = () => {
    cut();
    return new Promise((resolve) => server.close(resolve));
  };
  onTestFinished(stop);
  return { port: server.address().port, streams, cut, stop };
}

/** A served bus on a loopback port. It answers `echo`, and `whoami` with the caller's id. */
export async function startSite({ bus: busOptions, port, beforeServe, ...options } = {}) {
  const { bus, errors } = createBus(busOptions);
  beforeServe?.(bus);
  const server = createServer();
  const served = serve(bus, {
    server,
    authenticate: userOf,
    accept: { requests: ['echo', 'whoami', 'do:*'], events: ['typing'] },
    send: (user) => ['news:*', `user:${user.id}:**`],
    ...options,
  });
  bus.handle('echo', (payload) => payload);
  bus.handle('whoami', (_, { context }) => context.id);
  const listening = await listen(server, port);
  const urlOf = (user) => `ws://127.0.0.1:${listening.port}/bus?user=${encodeURIComponent(user)}`;
  return { bus, errors, served, server, urlOf, ...listening };
}

/** A bus with `connectToServer`. While it is `away`, it does not get as far as a socket. */
export function connect(site, user = 'ada', { bus: busOptions, ...options } = {}) {
  const { bus, errors } = createBus(busOptions);
  const sockets = [];
  let absence;
  const client = {
    bus,
    errors,
    user,
    gaps: [],
    statuses: [],
    /** The messages that it has sent. */
    sent: [],
    socket: () => sockets.at(-1),
    connections: () => sockets.length,
    online: () =>
      until(() => client.line.status === 'online' || Promise.reject(new Error('offline'))),
    cut: () => client.socket().terminate(),
    async leave() {
      absence = {};
      absence.over = new Promise((resolve) => (absence.end = resolve));
      client.cut();
      await until(() => client.line.status === 'offline' || Promise.reject(new Error('online')));
    },
    async comeBack() {
      absence.end();
      await client.online();
    },
    /** When this resolves, the client has heard all that the server had emitted for it. */
    sync: () => bus.request('echo').then(() => bus.settled()),
    /** The payloads of a name or pattern from now on. */
    hear(key) {
      const heard = [];
      bus.on(key, (payload) => void heard.push(payload));
      return heard;
    },
  };
  class WatchedSocket extends WebSocket {
    constructor(url) {
      super(url);
      sockets.push(this);
    }
    send(text) {
      client.sent.push(JSON.parse(text));
      super.send(text);
    }
  }
  client.line = connectToServer(bus, {
    url: () =>
      absence ? absence.over.then(() => site.urlOf(client.user)) : site.urlOf(client.user),
    WebSocket: WatchedSocket,
    reconnect: { retryInterval: 2 },
    connectTimeout: 60_000,
    send: ['echo', 'whoami', 'do:*', 'typing'],
    accept: ['news:*', 'user:**'],
    onGap: ({ reason }) => client.gaps.push(reason),
    onStatus: (status, { code }) => client.statuses.push(code ? `${status} ${code}` : status),
    ...options,
  });
  return client;
}

/** A socket that speaks plain JSON-RPC. */
export async function connectBare(url, options) {
  const socket = new WebSocket(url, options);
  const messages = [];
  let lastId = 0;
  socket.on('message', (data) => messages.push(JSON.parse(data)));
  const closed = new Promise((resolve) =>
    socket.on('close', (code, reason) => resolve({ code, reason: String(reason) })),
  );
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  socket.on('error', () => {});
  const send = (message) => socket.send(JSON.stringify({ jsonrpc: '2.0', ...message }));
  return {
    socket,
    messages,
    closed,
    send,
    events: () => messages.filter(({ method }) => method).map(({ method }) => method),
    call(method, params, rest) {
      const id = ++lastId;
      send({ id, method, params, ...rest });
      return until(
        () => messages.find((m) => m.id === id) ?? Promise.reject(new Error('no answer')),
      );
    },
  };
}

/** A promise with its `resolve`. */
export function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}
