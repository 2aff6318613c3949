import { once } from 'node:events';
import { circuitBreaker } from 'nexus-bus';
import {
  BroadcastDriver,
  createDedupeStore,
  createEmitter,
  link,
  MittDriver,
  NexusError,
  NexusErrorCode,
  WebSocketDriver,
} from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { busForTest, linkByPort, portPair, serveEndpoints, sleep } from './support/lines';
import { alone, deferred, drain, failureOf, never, open, pair, patiently } from './support/wire';
import { connect } from './support/ws-server';

const { Destroyed, Disconnected, InternalError, InvalidResponse, LimitExceeded } = NexusErrorCode;
const { SendFailed, Timeout } = NexusErrorCode;

const methodsOf = (endpoint) => endpoint.driver.sent.map(({ method }) => method);

describe('Disconnected', () => {
  it('has the code, the reason and the cause that the driver gave', async () => {
    const a = alone();
    const call = failureOf(a.invoke('m'));
    const error = new Error('Reset');
    a.driver.setStatus('closed', { code: 4401, reason: 'Expired', error });
    for (const failure of [await call, await failureOf(a.invoke('later'))]) {
      expect(failure).toMatchObject({
        code: Disconnected,
        data: { code: 4401, reason: 'Expired' },
      });
      expect(failure.cause).toBe(error);
    }
  });

  it('does not have those of an earlier connection', async () => {
    const a = alone();
    a.driver.setStatus('offline', { code: 1006 });
    a.driver.become('online');
    const call = failureOf(a.invoke('m'));
    a.driver.become('offline');
    expect((await call).data).toBeUndefined();
  });
});

describe('a frame that the medium has lost', () => {
  const tooLarge = new NexusError('Too large', LimitExceeded);

  it('fails its call with that error, and no other', async () => {
    const a = alone();
    const [large] = [
      failureOf(a.invoke({ method: 'large', retryCount: 3 })),
      failureOf(a.invoke('small')),
    ];
    a.driver.host.frameLost(a.driver.sent[0], tooLarge);
    expect(await large).toBe(tooLarge);
    expect([a.getMetrics().pendingMessages, a.errors]).toEqual([1, []]);
  });

  it('fails once as too large at a real server, while a small call beside it is answered', async () => {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0, maxPayload: 64_000 });
    onTestFinished(() => server.close());
    const endpoints = [];
    server.on('connection', (socket) => {
      endpoints.push(open(new WebSocketDriver({ socket })));
      endpoints.at(-1).handle('m', (text) => text.length);
    });
    await once(server, 'listening');
    const client = connect(`ws://127.0.0.1:${server.address().port}`);
    const call = (size) =>
      client.invoke({ method: 'm', params: 'x'.repeat(size), retryCount: 3, retryDelay: 10 });
    const [large, small] = await Promise.all([failureOf(call(100_000)), call(5)]);
    expect([large.code, small, endpoints.length]).toEqual([LimitExceeded, 5, 2]);
    expect(endpoints[0].errors).toHaveLength(1);
  });

  it('goes to onError if it is a notification', () => {
    const a = alone();
    a.notify('n');
    a.driver.host.frameLost(a.driver.sent[0], tooLarge);
    expect(a.errors).toEqual([tooLarge]);
  });

  it('is sent again member by member if it is a batch', async () => {
    const a = alone();
    a.handle('m', () => 1);
    a.driver.bring([1, 2].map((id) => ({ jsonrpc: '2.0', method: 'm', id })));
    const [batch] = a.driver.sent.splice(0);
    a.driver.host.frameLost(batch, tooLarge);
    await drain();
    expect(a.driver.sent).toEqual(batch);
  });
});

describe('onConnect', () => {
  it('logs in ahead of what was queued, at each connection', async () => {
    const server = await serveEndpoints((endpoint) => {
      let user;
      endpoint.handle('login', async (name) => {
        await endpoint.invoke('challenge');
        user = name;
      });
      endpoint.handle('me', () => user ?? Promise.reject(new NexusError('Who?', 401)));
    });
    const client = connect(server.url);
    let logins = 0;
    client.handle('challenge', () => {});
    client.onConnect(({ invoke }) => invoke('login', `ada-${++logins}`));
    expect(await client.invoke('me')).toBe('ada-1');
    server.cut();
    expect(await client.invoke({ method: 'me', retryCount: 3, retryDelay: 0 })).toBe('ada-2');
  });

  it('runs at once on a connection that is there, and reports what it throws', async () => {
    const a = alone();
    const login = deferred();
    const mistake = new Error('No token');
    a.onConnect(() => login.promise);
    a.notify('n');
    await drain();
    expect(methodsOf(a)).toEqual([]);
    login.resolve(Promise.reject(mistake));
    await drain();
    expect([methodsOf(a), a.errors]).toEqual([['n'], [mistake]]);
  });

  it('neither holds nor reaches the next connection', async () => {
    const a = alone();
    let stale;
    a.onConnect(vi.fn().mockImplementationOnce(({ invoke }) => ((stale = invoke), never())));
    a.notify('n');
    a.driver.become('offline');
    a.driver.become('online');
    expect((await failureOf(stale('login'))).code).toBe(Disconnected);
    expect(methodsOf(a)).toEqual(['n']);
  });
});

describe('clearQueue', () => {
  it('drops what waits for the driver, an interceptor or a retry, and tells of each', async () => {
    const a = alone();
    const retrying = failureOf(a.invoke({ method: 'retrying', retryCount: 1, retryDelay: 20 }));
    a.driver.become('offline');
    const queued = failureOf(a.invoke({ method: 'queued', retryCount: 1, retryDelay: 0 }));
    a.notify('queued');
    a.useRequestInterceptor(async (message) => message);
    a.notify('intercepted');
    a.clearQueue();
    a.driver.become('online');
    await sleep(50);
    const codes = [await retrying, await queued, ...a.errors].map(({ code }) => code);
    expect(codes).toEqual([Disconnected, SendFailed, SendFailed, SendFailed]);
    expect(methodsOf(a)).toEqual(['retrying', 'rpc.nexus.cancel']);
  });
});

describe("an interceptor at 'send'", () => {
  it('gives queued messages the token of the time when they leave, in order', async () => {
    const a = alone({ maxQueueSize: 2 });
    let token = 'old';
    a.useRequestInterceptor(
      async (message) => {
        const metadata = { token };
        if (message.method === 'first') await sleep(10);
        return { ...message, metadata };
      },
      { at: 'send' },
    );
    a.notify('first');
    a.notify('second');
    a.driver.become('offline');
    token = 'new';
    a.driver.become('online');
    a.notify('third');
    await expect.poll(() => methodsOf(a), patiently).toEqual(['first', 'second', 'third']);
    expect(a.driver.sent.map(({ metadata }) => metadata.token)).toEqual(['new', 'new', 'new']);
  });

  it('fails the one message for which it throws', async () => {
    const [a, b] = pair();
    const mistake = new Error('No token');
    b.handle('good', () => 1);
    a.useRequestInterceptor(
      (message) => (message.method === 'bad' ? Promise.reject(mistake) : message),
      { at: 'send' },
    );
    expect(await Promise.all([failureOf(a.invoke('bad')), a.invoke('good')])).toEqual([mistake, 1]);
  });

  it('refuses any other place', () => {
    expect(() => alone().useRequestInterceptor((m) => m, { at: 'once' })).toThrow('Invalid at');
  });
});

describe('close', () => {
  it('answers the calls that it has, and has new ones retried at its successor', async () => {
    const work = deferred();
    const ran = [];
    const server = await serveEndpoints(
      (endpoint) => {
        const generation = server.endpoints.length;
        endpoint.useRequestInterceptor((message) => sleep(5).then(() => message));
        endpoint.handle('m', (name) => (ran.push(name), work.promise.then(() => generation)));
      },
      { dedupe: createDedupeStore() },
    );
    const client = connect(`${server.url}/ada`);
    const taken = client.invoke('m', 'taken');
    await expect.poll(() => ran, patiently).toEqual(['taken']);
    const closed = server.endpoints[0].close();
    const retried = client.invoke({
      method: 'm',
      params: 'retried',
      retryCount: 999,
      retryDelay: 20,
    });
    expect((await failureOf(client.invoke('m', 'refused'))).code).toBe(Disconnected);
    work.resolve();
    await closed;
    expect([await taken, await retried, ran]).toEqual([1, 2, ['taken', 'retried']]);
  });

  it('aborts what is left at its timeout', async () => {
    const [a, b] = portPair();
    const started = deferred();
    b.handle('m', (_, { signal }) => (started.resolve(signal), never()));
    const call = failureOf(a.invoke('m'));
    const signal = await started.promise;
    await b.close({ timeout: 10 });
    expect([signal.aborted, (await call).code]).toEqual([true, Disconnected]);
  });

  it('does not wait if it has nothing to answer, or is destroyed', async () => {
    const [idle, destroyed] = [alone(), alone()];
    destroyed.destroy();
    await Promise.all([idle, idle, destroyed].map((each) => each.close({ timeout: Infinity })));
    expect((await failureOf(idle.invoke('m'))).code).toBe(Destroyed);
  });
});

describe('a bus that is destroyed', () => {
  it('fails the requests that it had with Disconnected, which callers retry', async () => {
    const [near, far] = [busForTest(), busForTest()];
    linkByPort(near, far);
    far.handle('m', () => (queueMicrotask(() => far.destroy()), never()));
    expect((await failureOf(near.request('m'))).code).toBe(Disconnected);
  });

  it('refuses later requests for what it accepted with Disconnected, until a successor is linked', async () => {
    const [client, server] = portPair();
    const [first, second] = [busForTest(), busForTest()];
    link(first, server, { accept: ['m'] });
    link(first, server, { accept: ['unlinked'] }).unsubscribe();
    first.destroy();
    expect((await failureOf(client.invoke('m'))).code).toBe(Disconnected);
    expect((await failureOf(client.invoke('unlinked'))).code).toBe(NexusErrorCode.MethodNotFound);
    link(second, server, { accept: ['m'] });
    second.handle('m', () => 'second');
    expect(await client.invoke('m')).toBe('second');
  });

  it("is not mistaken for a handler's own Destroyed, which stays final", async () => {
    const [near, far] = [busForTest(), busForTest()];
    linkByPort(near, far, { retryCount: 1, retryDelay: 0 });
    const handler = vi.fn(() => Promise.reject(new NexusError('Gone', Destroyed)));
    far.handle('m', handler);
    expect((await failureOf(near.request('m'))).code).toBe(Destroyed);
    expect(handler).toHaveBeenCalledOnce();
  });

  it('does not speak over the peer with the handler on a shared medium', async () => {
    const [caller, answering, bystander] = [busForTest(), busForTest(), busForTest()];
    for (const bus of [caller, bystander, answering]) {
      const endpoint = open(new BroadcastDriver({ channel: 'connection-life' }));
      link(bus, endpoint, bus === caller ? { send: ['*'] } : { accept: ['*'] });
    }
    bystander.on('m', function lookOn() {});
    answering.handle('m', async () => {
      await sleep(20);
      bystander.destroy();
      await sleep(20);
      return 'answer';
    });
    expect(await caller.request('m')).toBe('answer');
  });
});

describe('a loss is told', () => {
  it('to the breaker of a linked handler that hangs past the deadline', async () => {
    const [client, server] = portPair();
    const bus = busForTest();
    link(bus, server, { accept: ['m'] });
    const breaker = circuitBreaker({ threshold: 1 });
    const aborted = deferred();
    bus.handle('ping', () => {});
    bus.handle(
      'm',
      (_, { signal }) => ((signal.onabort = () => aborted.resolve(signal.reason)), never()),
      { breaker },
    );
    await failureOf(client.invoke({ method: 'm', timeout: 500 }));
    expect([(await aborted.promise).code, breaker.state]).toEqual([Timeout, 'open']);
  });

  const overMitt = () => {
    const emitter = createEmitter();
    return [open(new MittDriver(emitter)), open(new MittDriver(emitter))];
  };
  it.each([
    ['mitt', overMitt],
    ['a port', portPair],
    ['JSON', pair],
  ])('if the handler is an async generator, over %s', async (_, connectPair) => {
    const [a, b] = connectPair();
    b.handle('m', async function* () {
      yield 1;
    });
    const error = await failureOf(a.invoke('m'));
    expect([error.code, b.errors.length]).toEqual([InvalidResponse, 1]);
    expect(error.message).toContain('async iterator');
  });

  it.each([
    [Object.assign(new Error('No file'), { code: 'ENOENT' }), { code: 'ENOENT' }],
    [new NexusError('No file', 'ENOENT', { path: 'a' }), { code: 'ENOENT', path: 'a' }],
    [Object.assign(new Error('Duplicate'), { code: 11000 }), undefined],
  ])('with the code of %o as %o', async (thrown, data) => {
    const [a, b] = portPair();
    b.handle('m', () => Promise.reject(thrown));
    const error = await failureOf(a.invoke('m'));
    expect([error.code, error.data]).toEqual([InternalError, data]);
  });
});

describe('whatever a peer sends', () => {
  it('`"params": null` is no params', () => {
    const a = alone();
    const handler = vi.fn();
    a.handle('m', handler);
    a.driver.bring('{"jsonrpc":"2.0","id":1,"method":"m","params":null}');
    expect(handler.mock.calls).toEqual([[undefined, expect.anything()]]);
  });

  it.each([
    ['ones', 1, 1],
    ['answers to nothing', { jsonrpc: '2.0', id: 1, result: 1 }, 0],
  ])('a batch of 10,000 %s is one error', (_, member, frames) => {
    const a = alone({ maxMessageSize: 2 ** 19 });
    a.driver.bring(JSON.stringify(Array(10_000).fill(member)));
    expect([a.errors.length, a.driver.sent.flat().length]).toEqual([1, frames]);
  });

  it.each([
    ['handlers', () => {}],
    ['an interceptor', (endpoint) => endpoint.useResponseInterceptor(never)],
  ])('a server keeps no more than 10,000 calls of one client in %s', async (_, setUp) => {
    const server = await serveEndpoints(
      (endpoint) => (endpoint.handle('m', never), setUp(endpoint)),
    );
    const client = connect(server.url, {}, { maxQueueSize: Infinity });
    const failures = Array.from({ length: 10_001 }, () => failureOf(client.invoke('m')));
    expect((await failures.at(-1)).code).toBe(LimitExceeded);
    expect(client.getMetrics().pendingMessages).toBe(10_000);
  });
});
