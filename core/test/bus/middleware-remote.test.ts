import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { NexusError, NexusErrorCode, type Middleware, type Nexus } from 'nexus-bus';
import { link } from 'nexus-bus/transports';
import { deferred, failureOf, pair } from '../transports/support/wire';
import { delay, filled, hear, nexusError, setup, setupSync, slowSchema } from './harness';
import { setupPair, WAYS } from './two-buses';

const everything = { send: ['**'], accept: ['**'] };

/** Links two buses. The server's side attaches `context`. */
function join(client: Nexus, server: Nexus, context?: unknown) {
  const ends = pair();
  link(client, ends[0]!, everything);
  link(server, ends[1]!, { ...everything, context });
  return ends;
}

const onlyAdmins: Middleware = ({ remote, context, next }) => {
  if (remote && context !== 'admin') throw new NexusError('Forbidden', 403);
  return next();
};

function hearMetadata(bus: Nexus, key: string) {
  const heard: unknown[] = [];
  bus.on(key, ({ metadata }) => heard.push(metadata), { detailed: true });
  return heard;
}

describe.each(WAYS)('middleware over %s', (way) => {
  it('runs on both sides, and knows on which it is', async () => {
    const { near, far } = setupPair(way);
    const stamp: Middleware = ({ payload, remote, next }) =>
      next({ payload: [...payload, remote] });
    near.use(stamp);
    far.use(stamp);
    far.handle('ask', (payload) => payload);
    const heard = hear(far, 'tell');
    near.emit('tell', []);
    expect(await near.request('ask', [])).toEqual([false, true]);
    expect(await filled(heard, 1)).toEqual([[false, true]]);
  });

  it('refuses a request with its own error, and keeps what it drops at home', async () => {
    const { near, far } = setupPair(way);
    const [heard, handler] = [hear(far, '*'), vi.fn()];
    near.use('secret', () => {});
    far.use('admin:**', onlyAdmins);
    far.handle('admin:reset', handler);
    near.emit('secret', 1);
    expect(await failureOf(near.request('admin:reset'))).toEqual(nexusError(403, 'Forbidden'));
    near.emit('open', 2);
    expect([await filled(heard, 1), handler.mock.calls]).toEqual([[2], []]);
  });

  it('keeps events, requests and answers in order when it is async on both sides', async () => {
    const { near, far } = setupPair(way);
    const slow: Middleware = ({ payload, next }) => delay(payload).then(() => next());
    near.use(slow);
    far.use(slow);
    const [there, back] = [hear(far, 'tell'), hear(near, 'progress')];
    far.handle('ask', (payload) => [there.push(payload), far.emit('progress', 25)]);
    near.emit('tell', 30);
    const answer = near.request('ask', 20, 30_000).then(() => back.push('done'));
    near.emit('tell', 1);
    await answer;
    expect([await filled(there, 3), back]).toEqual([
      [30, 20, 1],
      [25, 'done'],
    ]);
  });

  it('can ask the sender of the very message that it holds', async () => {
    const { near, far } = setupPair(way);
    const heard = hear(far, 'tell');
    far.use(async ({ request, next }) => next({ payload: await request('who') }));
    near.handle('who', () => (near.emit('asked'), 'ada'));
    near.emit('tell');
    expect(await filled(heard, 1)).toEqual(['ada']);
  });
});

describe('middleware on a server', () => {
  it('authorises by the context of each link, before anything is relayed or forwarded', async () => {
    const [admin, guest, backend] = [setup().bus, setup().bus, setup().bus];
    const { bus: server, errors } = setup();
    join(backend, server, 'backend');
    join(admin, server, 'admin');
    join(guest, server, 'guest');
    server.use('admin:**', onlyAdmins);
    const [heard, handler] = [hear(backend, 'admin:note'), vi.fn(() => 'done')];
    backend.handle('admin:reset', handler);
    guest.emit('admin:note', 'of the guest');
    expect(await failureOf(guest.request('admin:reset'))).toEqual(nexusError(403));
    admin.emit('admin:note', 'of the admin');
    expect(await admin.request('admin:reset')).toBe('done');
    expect([heard, errors]).toEqual([['of the admin'], [nexusError(403)]]);
    expect(handler).toHaveBeenCalledOnce();
  });

  it('gets the output of a schema, and nothing that has failed it', async () => {
    const { bus, errors } = setupSync({ schemas: { a: z.string().trim() } });
    const seen: unknown[] = [];
    bus.use(({ payload }) => seen.push(payload));
    bus.feed('a', ' text ');
    bus.feed('a', 5);
    expect([seen, errors]).toEqual([['text'], [nexusError(NexusErrorCode.InvalidParams)]]);
  });

  it('keeps the order behind an async schema', async () => {
    const { bus } = setup({ schemas: { '*': slowSchema((payload) => 30 - Number(payload)) } });
    const heard = hear(bus, 'a');
    bus.use(({ payload, next }) => delay(payload % 20).then(() => next()));
    for (const payload of [15, 20, 30]) bus.feed('a', payload);
    await bus.settled();
    expect(heard).toEqual([15, 20, 30]);
  });

  it('runs once for two calls with one key', async () => {
    const [client, server] = [setup().bus, setup().bus];
    const middleware = vi.fn<Middleware>(async ({ next }) => `checked ${await next()}`);
    join(client, server);
    server.use(middleware);
    server.handle('pay', () => 'paid');
    const pay = () => client.request('pay', 1, { idempotencyKey: 'order-1' });
    expect([await pay(), await pay()]).toEqual(['checked paid', 'checked paid']);
    expect(middleware).toHaveBeenCalledOnce();
  });

  it('has its say in a result that comes after the caller gave up, and that a retry gets', async () => {
    const [client, server] = [setup().bus, setup().bus];
    const [work, controller, signals] = [deferred(), new AbortController(), [] as AbortSignal[]];
    join(client, server);
    server.use(async ({ next }) => ({ ...(await next()), secret: undefined }));
    server.handle('pay', (_, { signal }) => (signals.push(signal), work.promise));
    const options = { idempotencyKey: 'order-1', timeout: 30_000 };
    const first = failureOf(client.request('pay', 1, { ...options, signal: controller.signal }));
    await filled(signals, 1);
    controller.abort();
    await first;
    await vi.waitUntil(() => signals[0]!.aborted, 10_000);
    work.resolve({ receipt: 7, secret: 'card number' });
    expect(await client.request('pay', 1, options)).toEqual({ receipt: 7 });
    expect(signals).toHaveLength(1);
  });

  it('does not have a refusal remembered under the key of the call', async () => {
    const [client, server] = [setup().bus, setup().bus];
    join(client, server, 'guest');
    const stop = server.use(onlyAdmins);
    server.handle('pay', () => 'paid');
    const pay = () => client.request('pay', 1, { idempotencyKey: 'order-1' });
    expect(await failureOf(pay())).toEqual(nexusError(403));
    stop();
    expect(await pay()).toBe('paid');
  });

  it('sees a retained value that is handed over as replayed', async () => {
    const [holder, newcomer] = [0, 1].map(() => setup({ retain: ['theme'] }).bus);
    const seen: unknown[] = [];
    holder!.emit('theme', 'dark');
    newcomer!.use(({ payload, replayed, next }) => (seen.push([payload, replayed]), next()));
    join(newcomer!, holder!);
    await filled(seen, 1);
    holder!.emit('theme', 'light');
    expect(await filled(seen, 2)).toEqual([
      ['dark', true],
      ['light', false],
    ]);
  });
});

describe('metadata from middleware', () => {
  const tracing: Middleware = ({ metadata, next }) =>
    next({ metadata: { ...metadata, trace: 't1', nexusVia: 5 } });

  it('crosses a link with an event and a request, and leaves the protocol its keys', async () => {
    const { near, far } = setupPair('link');
    const [seen, heard] = [[] as unknown[], hearMetadata(far, 'tell')];
    near.use(tracing);
    far.use(({ metadata, next }) => (seen.push(metadata), next()));
    far.handle('ask', (_, { metadata }) => metadata);
    near.emit('tell');
    const given = { trace: 't1', token: 'mine' };
    expect(await near.request('ask', 1, { metadata: { token: 'mine' } })).toMatchObject(given);
    expect([seen, heard]).toEqual([[{ trace: 't1' }, given], [{ trace: 't1' }]]);
  });

  it.each([
    ['stops at a gateway', (({ next }) => next()) as Middleware, {}],
    ['goes on if the gateway says so', tracing, { trace: 't1' }],
  ])('%s', async (_, atGateway, expected) => {
    const [client, gateway, backend] = [setup().bus, setup().bus, setup().bus];
    const seen: unknown[] = [];
    join(backend, gateway);
    join(client, gateway);
    client.use(tracing);
    gateway.use(atGateway);
    backend.use(({ metadata }) => void seen.push(metadata));
    client.emit('tell');
    await client.request('ask');
    expect(seen).toEqual([expected, expected]);
  });

  it('does not keep an event going round a ring', async () => {
    const buses = [setup().bus, setup().bus, setup().bus];
    buses.forEach((bus, at) => join(bus, buses[(at + 1) % 3]!));
    for (const bus of buses) bus.use(({ next }) => delay(1).then(() => next({ metadata: {} })));
    const heard = buses.map((bus) => hear(bus, 'tell'));
    for (const payload of [1, 2]) {
      buses[0]!.emit('tell', payload);
      for (const list of heard) await filled(list, payload);
    }
    await Promise.all(buses.map((bus) => bus.settled()));
    expect(heard).toEqual(Array(3).fill([1, 2]));
  });

  it('fails a request and is reported for an event, if it cannot be sent', async () => {
    const { bus: client, errors } = setup();
    join(client, setup().bus);
    client.use(({ next }) => next({ metadata: { size: 1n } }));
    client.emit('tell');
    const failed = nexusError(NexusErrorCode.SendFailed);
    expect([await failureOf(client.request('ask')), errors]).toEqual([failed, [failed]]);
  });
});

describe('a pattern as a key of schemas', () => {
  const tag = (key: string) => z.unknown().transform(() => key);

  it('loses to an exact name, and to a later pattern', () => {
    const keys = ['a:b', '**', 'a:**', 'a:*', 'z:*'];
    const schemas = Object.fromEntries(keys.map((key) => [key, tag(key)]));
    const { bus } = setupSync({ schemas });
    const heard = hear(bus, '*');
    for (const name of ['a:b', 'a:c', 'a:c:d', 'constructor']) bus.feed(name);
    expect(heard).toEqual(['a:b', 'a:*', 'a:**', '**']);
  });

  it('refuses a request, and leaves other names and local messages alone', async () => {
    const { near, far } = setupPair('link', { schemas: { 'admin:*': z.number() } });
    far.handle('admin:ban', String);
    far.handle('open', String);
    const invalid = nexusError(NexusErrorCode.InvalidParams, 'admin:ban');
    expect(await failureOf(near.request('admin:ban', 'x'))).toEqual(invalid);
    expect([await near.request('open', 'x'), await far.request('admin:ban', 'y')].join()).toBe(
      'x,y',
    );
  });
});
