import { Nexus } from 'nexus-bus';
import * as lean from 'nexus-bus/lean';
import {
  createEmitter,
  link,
  MessageNexus,
  MessagePortDriver,
  MittDriver,
  NexusError,
  NexusErrorCode,
} from 'nexus-bus/transports';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { alone, failureOf, HandDriver, never, open, pair } from './support/wire';

const { InvalidParams, MethodNotFound, SendFailed, Timeout } = NexusErrorCode;
const ALL = { send: ['*'], accept: ['*'] };

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const pass = (ms = 50) => vi.advanceTimersByTimeAsync(ms);

/** A bus with a list of the events that it delivers, and one of its errors. */
function createBus(options = {}) {
  const [got, errors] = [[], []];
  const bus = new Nexus({
    onError: (error, about) => errors.push({ error, ...about }),
    ...options,
  });
  bus.on('*', (_, event) => got.push(event));
  return Object.assign(bus, { got, errors });
}

function join(a, b, first = ALL, second = ALL, options = {}) {
  const ends = pair(options, options);
  return { ends, links: [link(a, ends[0], first), link(b, ends[1], second)] };
}

async function outcomeOf(request, ms) {
  const outcome = request.catch((error) => error);
  await pass(ms);
  return outcome;
}

describe('a link', () => {
  it('lets nothing cross by default', async () => {
    const [a, b] = [createBus(), createBus()];
    const { ends } = join(a, b, {}, ALL);
    const handler = vi.fn();
    a.handle('of-a', handler);
    b.handle('of-b', handler);
    a.emit('from-a');
    b.emit('from-b');
    expect((await outcomeOf(a.request('of-b', null, 10))).code).toBe(Timeout);
    expect([a.got, b.got, ends[0].driver.sent]).toEqual([['from-a'], ['from-b'], []]);
    expect((await outcomeOf(b.request('of-a'))).code).toBe(MethodNotFound);
    expect(handler).not.toHaveBeenCalled();
  });

  it('sends what `send` lists under its own name, and takes what `accept` lists', async () => {
    const [a, b] = [createBus(), createBus()];
    const { ends } = join(a, b, { send: ['cart:*'] }, { accept: ['cart:add'] });
    const secret = vi.fn();
    b.handle('cart:secret', secret);
    for (const name of ['cart:add', 'cart:clear', 'user:login']) a.emit(name, { n: 1 });
    expect((await outcomeOf(a.request('cart:secret'))).code).toBe(MethodNotFound);
    expect(ends[0].driver.sent.map(({ method, params, id }) => [method, params, !!id])).toEqual([
      ['cart:add', { n: 1 }, false],
      ['cart:clear', { n: 1 }, false],
      ['cart:secret', undefined, true],
    ]);
    expect([b.got, secret.mock.calls]).toEqual([['cart:add'], []]);
  });

  it('gives a handler the context, and the metadata of the call', async () => {
    const [bus, [client, server]] = [createBus(), pair()];
    link(bus, server, { accept: ['me'], context: { user: 'ada' } });
    bus.handle('me', (_, { remote, context, metadata }) => ({ remote, context, metadata }));
    expect(
      await outcomeOf(client.invoke({ method: 'me', metadata: { context: 'forged' } })),
    ).toEqual({
      remote: true,
      context: { user: 'ada' },
      metadata: { context: 'forged' },
    });
  });

  it('lets a handler read a key of metadata that was not sent', async () => {
    const [bus, [client, server]] = [createBus(), pair()];
    link(bus, server, { accept: ['me'] });
    bus.handle('me', (_, { metadata }) => metadata.token ?? 'none');
    expect(await outcomeOf(client.invoke('me'))).toBe('none');
  });

  it('passes incoming payloads through the schemas', async () => {
    const [a, b] = [createBus(), createBus({ schemas: { n: z.string().transform(Number) } })];
    join(a, b);
    b.handle('n', (value) => value + 1);
    expect(await outcomeOf(a.request('n', '1'))).toBe(2);
    expect((await outcomeOf(a.request('n', {}))).code).toBe(InvalidParams);
    a.emit('n', {});
    await pass();
    expect([b.got, b.errors]).toMatchObject([[], [{ event: 'n' }]]);
  });

  it('survives a payload that holds a function, and names the event', async () => {
    vi.useRealTimers();
    const [a, b] = [createBus(), createBus()];
    const { port1, port2 } = new MessageChannel();
    link(a, open(new MessagePortDriver(port1)), ALL);
    link(b, open(new MessagePortDriver(port2)), ALL);
    a.emit('cart:add', { onDone() {} });
    a.emit('next');
    await Promise.all([b.waitFor('next'), a.settled()]);
    expect([a.got, b.got]).toEqual([['cart:add', 'next'], ['next']]);
    expect(a.errors).toMatchObject([
      {
        event: 'cart:add',
        error: { code: SendFailed, message: expect.stringContaining('cart:add') },
      },
    ]);
  });

  it.each([
    ['its subscription', ({ links }) => links[0].unsubscribe()],
    ['its endpoint', ({ ends }) => ends[0].destroy()],
    ['its driver', ({ ends }) => ends[0].driver.become('closed')],
  ])('ends with %s, and leaves requests to the next link', async (_, end) => {
    const [a, b, c] = [createBus(), createBus(), createBus()];
    const first = join(a, b);
    join(a, c);
    c.handle('who', () => 'c');
    end(first);
    a.emit('from-a');
    b.emit('from-b');
    expect(await outcomeOf(a.request('who'))).toBe('c');
    expect([a.got, b.got, c.got, a.errors]).toEqual([['from-a'], ['from-b'], ['from-a'], []]);
  });

  it('delivers what was still in an async interceptor when the driver closed', async () => {
    const [bus, endpoint] = [createBus(), alone()];
    link(bus, endpoint, ALL);
    endpoint.useResponseInterceptor(async (message) => message);
    const [answered, lost] = [endpoint.invoke('m'), failureOf(endpoint.invoke('m'))];
    endpoint.driver.bring({ jsonrpc: '2.0', method: 'farewell' });
    endpoint.driver.bring({ jsonrpc: '2.0', id: endpoint.driver.sent[0].id, result: 1 });
    endpoint.driver.become('closed');
    await pass();
    expect([bus.got, await answered, (await lost).code]).toEqual([
      ['farewell'],
      1,
      NexusErrorCode.Disconnected,
    ]);
  });

  it('ends with its bus, and leaves the endpoint alive', async () => {
    const [bus, [client, server]] = [createBus(), pair()];
    link(bus, server, ALL);
    bus.destroy();
    expect((await failureOf(client.invoke('m'))).code).toBe(NexusErrorCode.Disconnected);
  });

  it('lets go of an endpoint whose driver has closed', async () => {
    vi.useRealTimers();
    const bus = createBus();
    const refs = (() => {
      // Not `alone()`, which holds its endpoint until the test ends.
      const [driver, user] = [new HandDriver(), {}];
      link(bus, new MessageNexus(driver), { ...ALL, context: user });
      link(bus, alone(), ALL);
      driver.become('closed');
      return [new WeakRef(driver), new WeakRef(user)];
    })();
    const held = () => (gc(), refs.filter((ref) => ref.deref()).length);
    await expect.poll(held, { timeout: 10_000 }).toBe(0);
    expect(bus.errors).toEqual([]);
  });

  it.each([{ send: 'cart:*' }, { accept: null }, { retryCount: -1 }, { retryDelay: 'soon' }])(
    'refuses %j',
    (options) => {
      expect(() => link(createBus(), alone(), options)).toThrow(
        `Invalid ${Object.keys(options)[0]}`,
      );
    },
  );
});

describe('a link of a bus that lacks features', () => {
  const busWithPeers = () => lean.createBus().with(lean.peers());

  it('names peers() if that is missing', () => {
    expect(() => link(lean.createBus(), alone())).toThrow('needs the peers() feature');
  });

  it('carries events both ways with peers() alone', async () => {
    const [a, b, heard] = [busWithPeers(), busWithPeers(), []];
    join(a, b);
    a.on('ping', () => a.emit('pong'));
    b.on('pong', () => heard.push('pong'));
    b.emit('ping');
    await pass();
    expect(heard).toEqual(['pong']);
  });

  it('carries requests to and from a Nexus with peers() alone', async () => {
    const [a, b] = [busWithPeers(), createBus()];
    join(a, b);
    a.handle('double', (n) => n * 2);
    b.handle('halve', (n) => n / 2);
    expect(await outcomeOf(a.request('halve', 8))).toBe(4);
    expect(await outcomeOf(b.request('double', 8))).toBe(16);
  });
});

describe('a request', () => {
  it('stays local if a handler is there, and else takes the first link that lists it', async () => {
    const [a, ...others] = [0, 1, 2, 3].map(() => createBus());
    const links = others.map((other, index) => {
      other.handle('who', () => index);
      return join(a, other, { send: [index ? 'who' : 'else'] });
    });
    const stop = a.handle('who', () => 'local');
    expect(await outcomeOf(a.request('who'))).toBe('local');
    stop();
    expect(await outcomeOf(a.request('who'))).toBe(1);
    expect(links.map(({ ends }) => ends[0].driver.sent.length)).toEqual([0, 1, 0]);
  });

  it("is the peer's once it has gone out, and waits for a late handler by its own deadline", async () => {
    const [a, b] = [createBus(), createBus({ requestTimeout: 100 })];
    join(a, b, ALL, ALL, { timeout: 100 });
    const requests = Promise.all([
      a.request('who', null, 60_000),
      a.request('who', null, Infinity),
    ]);
    await pass(50_000);
    a.handle('who', () => 'a');
    b.handle('who', () => 'b');
    expect(await outcomeOf(requests)).toEqual(['b', 'b']);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('brings back an error', async () => {
    const [a, b] = [createBus(), createBus()];
    join(a, b);
    b.handle('m', () => Promise.reject(new NexusError('No tea', 418, [1])));
    expect(await outcomeOf(a.request('m'))).toMatchObject({
      message: 'No tea',
      code: 418,
      data: [1],
    });
  });

  it.each(['deadline', 'abort'])('aborts a handler two links away at its %s', async (way) => {
    const [a, b, c] = [createBus(), createBus(), createBus()];
    join(a, b);
    join(b, c);
    let signal;
    c.handle('m', (_, context) => ((signal = context.signal), never()));
    const controller = new AbortController();
    const request = failureOf(a.request('m', null, { timeout: 100, signal: controller.signal }));
    await pass(50);
    expect(signal.aborted).toBe(false);
    if (way === 'abort') controller.abort(new Error('Enough'));
    await pass(way === 'abort' ? 1 : 51);
    expect((await request).message).toBe(way === 'abort' ? 'Enough' : '[Nexus] Request timeout: m');
    expect([signal.aborted, vi.getTimerCount(), b.errors, c.errors]).toEqual([true, 0, [], []]);
  });

  it('crosses with no AbortController, unless its handler reads the signal', async () => {
    const [a, b] = [createBus(), createBus()];
    join(a, b);
    b.handle('plain', () => 'tea');
    b.handle('careful', (_, { signal }) => signal.aborted);
    const abortControllers = vi.fn();
    class Counted extends AbortController {
      constructor() {
        super();
        abortControllers();
      }
    }
    vi.stubGlobal('AbortController', Counted);
    expect(await outcomeOf(a.request('plain'))).toBe('tea');
    expect(abortControllers).not.toHaveBeenCalled();
    expect(await outcomeOf(a.request('careful'))).toBe(false);
    expect(abortControllers).toHaveBeenCalledOnce();
  });

  it('counts as failed once if it is aborted just after its call has ended', async () => {
    const [a, b] = [createBus(), createBus()];
    const { ends } = join(a, b);
    b.handle('m', never);
    const controller = new AbortController();
    const request = failureOf(a.request('m', null, { signal: controller.signal }));
    await pass();
    ends[0].destroy();
    controller.abort(new Error('Enough'));
    expect((await request).message).toBe('Enough');
    expect(ends[0].getMetrics()).toMatchObject({ pendingMessages: 0, messagesFailed: 1 });
  });

  it("is retried as the link's options say", async () => {
    const [a, b] = [createBus(), createBus()];
    join(a, b, { ...ALL, retryCount: 2, retryDelay: 200 });
    const handler = vi.fn(() => Promise.reject(new Error('Flaky')));
    b.handle('m', handler);
    const request = failureOf(a.request('m'));
    await pass(300);
    expect(handler).toHaveBeenCalledTimes(2);
    expect([(await outcomeOf(request, 200)).message, handler.mock.calls.length]).toEqual([
      'Flaky',
      3,
    ]);
  });

  it('is answered on a shared medium by the bus with the handler, however slow', async () => {
    const emitter = createEmitter();
    const [idle, busy] = [createBus({ requestTimeout: 100 }), createBus()];
    for (const bus of [idle, busy]) link(bus, open(new MittDriver(emitter)), ALL);
    busy.handle('m', () => new Promise((resolve) => setTimeout(resolve, 1000, 'done')));
    expect(await outcomeOf(open(new MittDriver(emitter)).invoke('m'), 1100)).toBe('done');
  });
});

describe('a bus with many links', () => {
  it('passes an event on to those that send it, never back, and not to teleport', async () => {
    const teleport = vi.fn();
    const server = createBus({ teleport });
    const clients = [createBus(), createBus(), createBus()];
    const links = clients.map((client, index) =>
      join(server, client, { accept: ['*'], send: index < 2 ? ['*'] : [] }),
    );
    links[0].ends[1].useRequestInterceptor((message) => ({
      ...message,
      metadata: { ...message.metadata, token: 'secret' },
    }));
    clients[0].emit('chat');
    await pass();
    expect([server, ...clients].map(({ got }) => got)).toEqual([['chat'], ['chat'], ['chat'], []]);
    expect([links[0].ends[0].driver.sent, teleport.mock.calls]).toEqual([[], []]);
    expect(JSON.stringify(links[1].ends[0].driver.sent)).not.toContain('secret');
  });

  it('replies to the caller alone', async () => {
    const [server, caller, other] = [createBus(), createBus(), createBus()];
    const { ends } = join(server, other);
    join(server, caller);
    server.handle('m', () => 1);
    expect([await outcomeOf(caller.request('m')), ends[0].driver.sent]).toEqual([1, []]);
  });

  it('sends its own events over a link with no envelope, but passes none on to it', async () => {
    const [a, b, c] = [createBus(), createBus(), createBus()];
    join(a, b);
    join(b, c, ALL, ALL, { envelope: false });
    a.emit('from-a');
    b.emit('from-b');
    c.emit('from-c');
    await pass();
    expect([a.got.sort(), c.got.sort()]).toEqual([
      ['from-a', 'from-b', 'from-c'],
      ['from-b', 'from-c'],
    ]);
  });

  it('passes a request on to a server that takes no envelope', async () => {
    const [a, b, c] = [createBus(), createBus(), createBus()];
    join(a, b);
    join(b, c, ALL, ALL, { envelope: false });
    c.handle('m', () => 'c');
    expect(await outcomeOf(a.request('m'))).toBe('c');
  });
});

describe('where links form a ring', () => {
  it.each(['normal', 'critical'])(
    'each bus gets each event once, in the %s lane',
    async (defaultPriority) => {
      const buses = [0, 1, 2, 3].map(() => createBus({ defaultPriority }));
      for (const [index, a] of buses.entries()) {
        for (const b of buses.slice(index + 1)) {
          const emitter = createEmitter();
          for (const bus of [a, b]) link(bus, open(new MittDriver(emitter)), ALL);
        }
      }
      buses[1].on('cause', () => buses[1].emit('effect'));
      buses[0].emit('cause');
      buses[0].emit('cause');
      await pass();
      for (const { got } of buses)
        expect(got.sort()).toEqual(['cause', 'cause', 'effect', 'effect']);
    },
  );

  it.each([
    [[true, true, true], MethodNotFound],
    [[false, true, true], Timeout],
    [[true, false, true], Timeout],
    [[false, false, false], Timeout],
  ])('a request that nobody takes stops, with envelopes %j', async (envelopes, code) => {
    const buses = envelopes.map(() => createBus());
    const links = buses.map((bus, index) =>
      join(
        bus,
        buses[(index + 1) % 3],
        { send: ['*'] },
        { accept: ['*'] },
        { envelope: envelopes[index] },
      ),
    );
    expect((await outcomeOf(buses[0].request('m', null, 100), 200)).code).toBe(code);
    const calls = links.flatMap(({ ends }) =>
      ends[0].driver.sent.filter(({ method }) => method === 'm'),
    );
    expect(calls.length).toBeLessThan(6);
    expect(vi.getTimerCount()).toBe(0);
  });
});
