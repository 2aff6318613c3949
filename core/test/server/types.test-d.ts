import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { Nexus } from 'nexus-bus';
import { createBus, peers } from 'nexus-bus/lean';
import { serve, type ServeOptions } from 'nexus-bus/server';
import { connectToServer, type DriverStatus } from 'nexus-bus/transports';
import { describe, expectTypeOf, it } from 'vitest';

interface Events {
  typing: void;
  'news:flash': string;
  [name: `user:${string}:note`]: string;
  [name: `ticket:${string}:updated`]: { title: string };
}
interface Requests {
  'tickets:get': { params: string; result: { title: string } };
  'tickets:summary': { params: string; stream: string };
}
interface User {
  id: string;
  isAdmin: boolean;
}

declare function findUser(request: unknown): Promise<User | undefined>;
declare const keys: string[];
const server = createServer();
const url = 'wss://shop.test/bus';
const bus = new Nexus<Events, Requests, User>();
const lean = createBus<Events, Requests>().with(peers());

describe('serve', () => {
  const base = { server, authenticate: findUser };

  it('gives each function the user that authenticate finds', () => {
    const served = serve(lean, {
      server: createSecureServer(),
      authenticate: async (request) => findUser(request.headers.cookie),
      accept: { requests: ['tickets:get', 'tickets:summary'], events: ['typing'] },
      send: (user) => (user.isAdmin ? ['**'] : ['news:*', `user:${user.id}:**`]),
      rooms: { 'ticket:*': (user, ticketId) => user.isAdmin && ticketId.startsWith('7') },
    });
    served.onConnect((user) => expectTypeOf(user).toEqualTypeOf<User>());
    serve(bus, {
      ...base,
      accept: ['tickets:*', 'typing'],
      send: (user) => [`user:${user.id}:note`],
    });
  });

  it('takes any name on a bus without maps, and lists that are made at run time', () => {
    const options: ServeOptions<User> = { ...base, accept: ['a'], rooms: { 'b:*': () => true } };
    serve(new Nexus(), { ...base, accept: ['a'], send: ['b:*'], rooms: { 'c:*': () => true } });
    serve(bus, { ...base, accept: keys, send: () => keys });
    serve(bus, options);
  });

  it('refuses a name that fits nothing', () => {
    // @ts-expect-error -- a typo
    serve(bus, { ...base, accept: ['typing', 'tickets:git'] });
    // @ts-expect-error -- a request is no event
    serve(bus, { ...base, accept: { events: ['tickets:get'], requests: ['tickets:get'] } });
    // @ts-expect-error -- a typo
    serve(bus, { ...base, send: ['news:*', 'nesw:*'] });
    // @ts-expect-error -- only events are sent
    serve(bus, { ...base, send: ['tickets:*'] });
    // @ts-expect-error -- a typo
    serve(bus, { ...base, send: (user) => ['news:*', `usr:${user.id}:**`] });
    // @ts-expect-error -- a typo
    serve(bus, { ...base, rooms: { 'ticket:*': () => true, 'tiket:*': () => true } });
  });

  it("refuses a user that has no id or is not the bus's context, and a bus without peers", () => {
    // @ts-expect-error -- no id
    serve(lean, { server, authenticate: () => ({ name: 'Ada' }) });
    // @ts-expect-error -- no isAdmin
    serve(bus, { server, authenticate: () => ({ id: '1' }) });
    // @ts-expect-error -- no peers()
    serve(createBus(), base);
  });
});

describe('connectToServer', () => {
  it('takes what fits the maps of either kind of bus', () => {
    const line = connectToServer(bus, {
      url,
      send: ['tickets:*', 'typing'],
      accept: ['news:*', 'user:**'],
      rooms: ['ticket:*'],
      onGap: ({ reason }) => expectTypeOf(reason).toEqualTypeOf<'missed' | 'identity'>(),
    });
    expectTypeOf(line.status).toEqualTypeOf<DriverStatus>();
    connectToServer(lean, { url, send: { requests: ['tickets:get'] }, accept: keys, rooms: keys });
    connectToServer(new Nexus(), { url, send: ['a'], accept: ['b:*'], rooms: ['c:*'] });
  });

  it('refuses a name that fits nothing', () => {
    // @ts-expect-error -- a typo
    connectToServer(bus, { url, send: ['tickets:*', 'typign'] });
    // @ts-expect-error -- a typo
    connectToServer(lean, { url, accept: ['news:*', 'usr:**'] });
    // @ts-expect-error -- a typo
    connectToServer(bus, { url, rooms: ['ticket:*', 'tiket:*'] });
    // @ts-expect-error -- a typo, on a bus with no request map
    connectToServer(new Nexus<Events>(), { url, send: ['typign'] });
  });
});
