import DefaultExport, {
  createEmitter,
  Logger,
  LogLevel,
  MessageNexus,
  MittDriver,
  NexusError,
  NexusErrorCode,
} from 'nexus-bus/transports';
import { getEventListeners } from 'node:events';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { alone, deferred, drain, failureOf, HandDriver, never, open, pair } from './support/wire';

const {
  Destroyed,
  Disconnected,
  InternalError,
  InvalidResponse,
  MethodNotFound,
  SendFailed,
  Timeout,
} = NexusErrorCode;

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const methodsOf = (endpoint) => endpoint.driver.sent.map(({ method }) => method);

describe('an endpoint', () => {
  it('is the default export too', () => expect(DefaultExport).toBe(MessageNexus));

  it('sends plain JSON-RPC with the envelope beside it', () => {
    const a = alone({ instanceId: 'a' });
    failureOf(a.invoke({ method: 'm', params: [1], to: 'b', metadata: { k: 1 } }));
    a.notify('n');
    expect(a.driver.sent).toEqual([
      {
        jsonrpc: '2.0',
        id: expect.any(String),
        method: 'm',
        params: [1],
        from: 'a',
        to: 'b',
        metadata: { k: 1 },
      },
      { jsonrpc: '2.0', method: 'n', from: 'a' },
    ]);
  });

  it('sends only the members of JSON-RPC with `envelope: false`', async () => {
    const a = alone({ envelope: false });
    a.useRequestInterceptor((message) => ({ ...message, metadata: { k: 1 } }));
    a.handle('fail', () => Promise.reject(new RangeError('No')));
    a.notify({ method: 'n', to: 'b' });
    a.driver.bring({ jsonrpc: '2.0', id: 1, method: 'fail', from: 'b' });
    await drain();
    expect(a.driver.sent).toEqual([
      { jsonrpc: '2.0', method: 'n' },
      { jsonrpc: '2.0', id: 1, error: { code: InternalError, message: 'No' } },
    ]);
  });

  it.each([
    [5, { $value: 5 }],
    [null, { $value: null }],
    [{ $value: 5 }, { $value: { $value: 5 } }],
    [{ $value: 5, gone: undefined }, { $value: { $value: 5 } }],
    [
      { $value: 5, more: 1 },
      { $value: 5, more: 1 },
    ],
    [new Date(0), { $value: '1970-01-01T00:00:00.000Z' }],
  ])('sends the params %j as %j', (params, onWire) => {
    const a = alone();
    a.notify('n', params);
    expect(a.driver.sent[0].params).toEqual(onWire);
  });

  it('does not repeat its ids when it starts again under one instanceId', () => {
    const ids = [0, 1].map(() => {
      const a = alone({ instanceId: 'a' });
      failureOf(a.invoke('m'));
      return a.driver.sent[0].id;
    });
    expect(ids[0]).not.toBe(ids[1]);
  });

  it('calls the newest handler, and the one before when that ends', async () => {
    const [a, b] = pair();
    const first = b.handle('m', () => 1);
    const second = b.handle('m', () => 2);
    expect(await a.invoke('m')).toBe(2);
    second();
    expect(await a.invoke('m')).toBe(1);
    first();
    expect(await failureOf(a.invoke('m'))).toMatchObject({
      code: MethodNotFound,
      message: 'Method not found: m',
    });
    b.handle('m', () => 3);
    first();
    expect(await a.invoke('m')).toBe(3);
  });

  it('gives a handler its context', async () => {
    const [a, b] = pair({ instanceId: 'a' }, { instanceId: 'b' });
    const handler = vi.fn();
    b.handle('m', handler);
    await a.invoke({ method: 'm', to: 'b', metadata: { k: 1 } });
    const { messageId, from, to, metadata, signal } = handler.mock.calls[0][1];
    expect([messageId, from, to, metadata, signal.aborted]).toEqual([
      a.driver.sent[0].id,
      'a',
      'b',
      { k: 1 },
      false,
    ]);
  });

  it('lets a handler and a listener read a key of metadata that was not sent', async () => {
    const [a, b] = pair();
    const tokens = [];
    const readToken = (_, context) => void tokens.push(context.metadata.token);
    b.handle('m', readToken);
    b.onNotification('n', readToken);
    a.notify('n');
    await a.invoke('m');
    expect([tokens, b.errors]).toEqual([[undefined, undefined], []]);
  });

  it('tells every listener of a notification, whatever the others throw', async () => {
    const [a, b] = pair({ instanceId: 'a' });
    const listener = vi.fn();
    const stop = b.onNotification('n', listener);
    b.onNotification('n', () => Promise.reject(new Error('Later')));
    b.onNotification('n', () => {
      throw undefined;
    });
    b.onNotification('n', listener);
    stop();
    a.notify('n', 1);
    await drain();
    expect(listener.mock.calls).toEqual([[1, { from: 'a', metadata: {} }]]);
    expect(b.errors).toEqual([expect.any(Error), new Error('Later')]);
    expect(b.driver.sent).toEqual([]);
  });

  it('keeps what its driver received before it was made', async () => {
    const driver = new HandDriver();
    driver.bring({ jsonrpc: '2.0', method: 'n', params: [1] });
    const got = [];
    open(driver).onNotification('n', (params) => got.push(params));
    driver.bring({ jsonrpc: '2.0', method: 'n', params: [2] });
    await drain();
    expect(got).toEqual([[1], [2]]);
  });

  it('rejects pending and later calls when destroyed, and leaves nothing behind', async () => {
    const [a, b] = pair();
    let signal;
    b.handle('m', (_, context) => ((signal = context.signal), never()));
    const controller = new AbortController();
    const call = failureOf(a.invoke({ method: 'm', retryCount: 3, signal: controller.signal }));
    await drain();
    a.destroy();
    await drain();
    expect([(await call).code, (await failureOf(a.invoke('m'))).code]).toEqual([
      Destroyed,
      Destroyed,
    ]);
    expect([vi.getTimerCount(), a.driver.status, signal.aborted]).toEqual([0, 'closed', true]);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  });

  it.each([
    ['instanceId', ''],
    ['timeout', -1],
    ['timeout', NaN],
    ['logger', {}],
    ['loggerEnabled', 1],
    ['logLevel', 'loud'],
    ['maxQueueSize', 0.5],
    ['maxMessageSize', '1'],
    ['envelope', 'no'],
    ['exposeStack', 0],
    ['dedupe', new Map()],
  ])('refuses the option %s: %j', (name, value) => {
    expect(() => alone({ [name]: value })).toThrow(`Invalid ${name}: `);
  });

  it.each([
    ['method', 5],
    ['to', 5],
    ['metadata', 'x'],
    ['timeout', -1],
    ['retryCount', 1.5],
    ['retryDelay', NaN],
    ['signal', {}],
  ])('refuses a call with %s: %j', (name, value) =>
    expect(() => alone().invoke({ method: 'm', [name]: value })).toThrow(`Invalid ${name}: `),
  );

  it('ends when destroyed, also if its driver does not say so', () => {
    const a = open(new HandDriver({ destroy() {} }));
    const listener = vi.fn();
    a.onNotification('n', listener);
    a.destroy();
    a.notify('n');
    a.driver.bring({ jsonrpc: '2.0', method: 'n' });
    expect([a.driver.sent, listener.mock.calls, a.errors.length]).toEqual([[], [], 1]);
  });

  it('refuses a driver that is none, or is in use', () => {
    expect(() => new MessageNexus({})).toThrow('Invalid driver');
    expect(() => new MessageNexus(alone().driver)).toThrow('in use');
  });
});

describe("a handler's failure", () => {
  async function thrownAcross(thrown, options = {}) {
    const [a, b] = pair({}, options);
    b.handle('m', () => {
      throw thrown;
    });
    return failureOf(a.invoke('m'));
  }

  it('arrives with its name, message, stack and cause', async () => {
    const thrown = new RangeError('Too far', { cause: new TypeError('Why') });
    const error = await thrownAcross(thrown);
    expect(error).toBeInstanceOf(NexusError);
    expect(error).toMatchObject({
      name: 'RangeError',
      message: 'Too far',
      stack: thrown.stack,
      code: InternalError,
    });
    expect(error.cause).toMatchObject({ name: 'TypeError', message: 'Why' });
  });

  it('leaves its stack behind with `exposeStack: false`', async () => {
    const cause = Object.assign(new Error('Why'), { stack: 'secret' });
    const error = await thrownAcross(
      Object.assign(new Error('No', { cause }), { stack: 'secret' }),
      { exposeStack: false },
    );
    expect(error.stack + error.cause.stack).not.toContain('secret');
  });

  it.each([[undefined], [null], ['text'], [0], [{ code: 5 }]])(
    'is an InternalError if it is %j',
    async (thrown) => {
      expect((await thrownAcross(thrown)).code).toBe(InternalError);
    },
  );

  it('is an InternalError if even to look at it throws', async () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    expect((await thrownAcross(proxy)).code).toBe(InternalError);
  });

  it('is immediate, and not retried, if the result cannot be sent', async () => {
    const [a, b] = pair();
    const handler = vi.fn(() => 1n);
    b.handle('big', handler);
    const error = await failureOf(a.invoke({ method: 'big', retryCount: 2 }));
    expect(error).toMatchObject({
      code: InvalidResponse,
      message: expect.stringMatching(/big.*BigInt/),
    });
    expect(handler).toHaveBeenCalledOnce();
  });
});

describe('a deadline', () => {
  it.each([
    [{}, {}, 10_000],
    [{ timeout: 50 }, {}, 50],
    [{ timeout: 50 }, { timeout: 2 ** 31 }, 2 ** 31],
  ])('of %j and %j comes after %d ms', async (options, callOptions, ms) => {
    const a = alone(options);
    const call = failureOf(a.invoke({ method: 'm', ...callOptions }));
    await vi.advanceTimersByTimeAsync(ms - 1);
    expect(a.getMetrics().pendingMessages).toBe(1);
    await vi.advanceTimersByTimeAsync(1);
    expect(await call).toMatchObject({ code: Timeout, message: '[Nexus] Request timeout: m' });
    expect(vi.getTimerCount()).toBe(0);
  });

  it('counts from each call, when several overlap', async () => {
    const [a, b] = pair({ timeout: 100 });
    b.handle('quick', () => 1);
    b.handle('slow', never);
    const ends = [];
    const start = Date.now();
    for (const wait of [0, 30, 0, 30]) {
      await vi.advanceTimersByTimeAsync(wait);
      const quick = a.invoke('quick');
      a.invoke('slow').catch(() => ends.push(Date.now() - start));
      await quick;
    }
    await vi.runAllTimersAsync();
    expect(ends).toEqual([100, 130, 130, 160]);
  });

  it('of Infinity lets a handler wait for a person', async () => {
    const [a, b] = pair({ timeout: Infinity });
    const click = deferred();
    b.handle('confirm', () => click.promise);
    const call = a.invoke('confirm');
    await vi.advanceTimersByTimeAsync(2 ** 33);
    click.resolve(true);
    expect(await call).toBe(true);
  });

  it('is never set for a call whose signal has aborted', async () => {
    const a = alone();
    expect(await failureOf(a.invoke({ method: 'm', signal: AbortSignal.abort('no') }))).toBe('no');
    expect([a.driver.sent, vi.getTimerCount()]).toEqual([[], 0]);
  });
});

describe('on a shared medium', () => {
  function three(options = {}) {
    const emitter = createEmitter();
    return ['a', 'b', 'c'].map((instanceId) =>
      open(new MittDriver(emitter), { instanceId, ...options }),
    );
  }

  it('every peer with the handler runs a call, but not the caller', async () => {
    const peers = three();
    const ran = [];
    for (const peer of peers) peer.handle('m', () => (ran.push(peer.instanceId), peer.instanceId));
    expect(await peers[0].invoke('m')).toBe('b');
    expect(await peers[0].invoke({ method: 'm', to: 'c' })).toBe('c');
    expect(ran).toEqual(['b', 'c', 'c']);
    expect(peers.flatMap(({ errors }) => errors)).toEqual([]);
  });

  it('a peer without the handler stays silent, unless it is addressed', async () => {
    const [a, , c] = three();
    c.handle('m', async () => 'c');
    expect(await a.invoke('m')).toBe('c');
    expect((await failureOf(a.invoke({ method: 'm', to: 'b' }))).code).toBe(MethodNotFound);
  });

  it('all hear a message before they hear what it caused', () => {
    const [a, b, c] = three();
    const got = [];
    b.onNotification('cause', () => b.notify('effect'));
    for (const method of ['cause', 'effect']) c.onNotification(method, () => got.push(method));
    a.notify('cause');
    expect(got).toEqual(['cause', 'effect']);
  });

  it("one peer's interceptor does not change what another gets", () => {
    const [a, b, c] = three();
    const listener = vi.fn();
    b.useResponseInterceptor((message) => Object.assign(message, { metadata: { k: 1 } }));
    c.onNotification('n', listener);
    a.notify('n');
    expect(listener.mock.calls[0][1].metadata).toEqual({});
  });
});

describe('while offline', () => {
  function offlinePair(options = {}) {
    const [a, b] = pair(options);
    b.handle('m', (value) => value);
    a.driver.become('offline');
    return [a, b];
  }

  it('messages wait, and go out in order', async () => {
    const [a] = offlinePair();
    a.notify('first');
    const call = a.invoke('m', 1);
    a.notify('last');
    a.flushQueue();
    expect([methodsOf(a), a.getMetrics().queuedMessages]).toEqual([[], 3]);
    a.driver.become('online');
    expect(await call).toBe(1);
    expect([methodsOf(a), a.getMetrics().queuedMessages]).toEqual([['first', 'm', 'last'], 0]);
  });

  it('`flushQueue` sends what is held for a driver that is back and has not said so', () => {
    const [a] = offlinePair();
    a.notify('n');
    a.driver.status = 'online';
    a.flushQueue();
    expect(methodsOf(a)).toEqual(['n']);
  });

  it('a call that timed out or was aborted is not sent, and frees its place', async () => {
    const [a] = offlinePair({ maxQueueSize: 2 });
    const controller = new AbortController();
    failureOf(a.invoke({ method: 'm', timeout: 5 }));
    failureOf(a.invoke({ method: 'm', signal: controller.signal }));
    controller.abort();
    await vi.advanceTimersByTimeAsync(5);
    a.notify('n');
    a.notify('n');
    a.driver.become('online');
    expect(methodsOf(a)).toEqual(['n', 'n']);
  });

  it('a full queue refuses the new message, and keeps the old', async () => {
    const [a] = offlinePair();
    for (let index = 0; index < 1000; index++) a.notify('old');
    a.notify('new');
    expect((await failureOf(a.invoke('m'))).code).toBe(SendFailed);
    expect(a.errors).toMatchObject([{ code: SendFailed, message: expect.stringContaining('new') }]);
    a.driver.become('online');
    expect(methodsOf(a)).toEqual(Array(1000).fill('old'));
  });

  it('what is held is reported when the driver closes for good', async () => {
    const [a] = offlinePair();
    a.notify('n');
    const call = failureOf(a.invoke('m'));
    a.driver.become('closed');
    expect([await call, ...a.errors]).toMatchObject([
      { code: Disconnected },
      { code: Disconnected },
    ]);
  });

  it('a frame waits if the driver finds out only as it sends', () => {
    const a = alone();
    vi.spyOn(a.driver, 'send').mockImplementationOnce(() => {
      a.driver.become('offline');
      throw new Error('Gone');
    });
    a.notify('n');
    a.driver.become('online');
    expect([methodsOf(a), a.errors]).toEqual([['n'], []]);
  });
});

describe('interceptors', () => {
  it('see calls and answers in both directions, and can be removed', async () => {
    const [a, b] = pair();
    const seen = [];
    const spy = (label) => (message) => (
      seen.push(`${label} ${message.method ?? 'answer'}`),
      message
    );
    const stops = [
      a.useRequestInterceptor(spy('a out')),
      a.useResponseInterceptor(spy('a in')),
      b.useRequestInterceptor(spy('b out')),
      b.useResponseInterceptor(spy('b in')),
    ];
    b.handle('m', () => {});
    await a.invoke('m');
    stops.forEach((stop) => stop());
    await a.invoke('m');
    expect(seen).toEqual(['a out m', 'b in m', 'b out answer', 'a in answer']);
  });

  it('run one after the other, sync or async, and may set metadata', async () => {
    const [a, b] = pair();
    a.useRequestInterceptor(async (message) => ({ ...message, metadata: { steps: 'a' } }));
    a.useRequestInterceptor((message) => void (message.metadata.steps += 'b'));
    b.handle('m', (_, { metadata }) => metadata);
    expect(await a.invoke('m')).toEqual({ steps: 'ab' });
  });

  it.each(['useRequestInterceptor', 'useResponseInterceptor'])(
    'keep the order with %s, and fail only the message that they throw on',
    async (use) => {
      const [a, b] = pair();
      const owner = use === 'useRequestInterceptor' ? a : b;
      owner[use]((message) => {
        const [wait, bad] = message.params;
        if (bad && !wait) throw new Error('Sync');
        if (!wait) return message;
        return new Promise((resolve, reject) =>
          setTimeout(() => (bad ? reject(new Error('Async')) : resolve(message)), wait),
        );
      });
      const got = [];
      b.onNotification('n', ([wait]) => got.push(wait));
      for (const params of [[30], [5, true], [10], [0, true], [0]]) a.notify('n', params);
      await vi.advanceTimersByTimeAsync(30);
      expect(got).toEqual([30, 10, 0]);
      expect(owner.errors.map(({ message }) => message)).toEqual(['Sync', 'Async']);
    },
  );

  it.each([
    [0, 'useRequestInterceptor'],
    [1, 'useResponseInterceptor'],
    [1, 'useRequestInterceptor'],
    [0, 'useResponseInterceptor'],
  ])('reject the call if one throws, on side %d in %s', async (side, use) => {
    const ends = pair();
    ends[1].handle('m', () => 1);
    const stop = ends[side][use](() => Promise.reject(new Error('Denied')));
    expect((await failureOf(ends[0].invoke('m'))).message).toContain('Denied');
    stop();
    expect(await ends[0].invoke('m')).toBe(1);
  });

  it('do not send a call that was given up while they ran', async () => {
    const a = alone({ timeout: 5 });
    a.useRequestInterceptor(
      (message) => new Promise((resolve) => setTimeout(resolve, 10, message)),
    );
    failureOf(a.invoke('m'));
    await vi.advanceTimersByTimeAsync(10);
    expect(a.driver.sent).toEqual([]);
  });

  it('do not let a cancellation overtake its call', async () => {
    const [a, b] = pair({ timeout: 5 });
    let signal;
    b.useResponseInterceptor(
      (message) => new Promise((resolve) => setTimeout(resolve, 10, message)),
    );
    b.handle('m', (_, context) => ((signal = context.signal), never()));
    failureOf(a.invoke('m'));
    await vi.advanceTimersByTimeAsync(10);
    expect(signal.aborted).toBe(true);
  });
});

describe('metrics', () => {
  it('count messages and latency, but no greeting, ping or cancellation', async () => {
    const [a, b] = [0, 1].map(() => open(new HandDriver({ needsGreeting: true })));
    [a.driver.peer, b.driver.peer] = [b.driver, a.driver];
    b.handle('m', (ms) => new Promise((resolve) => setTimeout(resolve, ms)));
    b.handle('hang', never);
    a.driver.bring({ jsonrpc: '2.0', id: 'rpc.nexus.ping', method: 'rpc.nexus.ping' });
    const listener = vi.fn();
    a.onMetrics(listener);
    await drain();
    const calls = [
      a.invoke('m', 10),
      a.invoke('m', 30),
      failureOf(a.invoke({ method: 'hang', timeout: 5 })),
    ];
    a.notify('n');
    expect(a.getMetrics().pendingMessages).toBe(3);
    await vi.advanceTimersByTimeAsync(30);
    await Promise.all(calls);
    expect(a.getMetrics()).toEqual({
      messagesSent: 4,
      messagesReceived: 2,
      messagesFailed: 1,
      pendingMessages: 0,
      queuedMessages: 0,
      totalLatency: 40,
      averageLatency: 20,
    });
    expect(listener).toHaveBeenLastCalledWith(a.getMetrics());
    expect(b.getMetrics()).toMatchObject({ messagesSent: 2, messagesReceived: 4 });
  });
});

describe('the log', () => {
  function levelsLogged(options) {
    const lines = [];
    const logger = Object.fromEntries(
      Object.values(LogLevel).map((level) => [level, (...args) => lines.push([level, ...args])]),
    );
    const a = alone({ logger, ...options });
    a.notify({ method: 'login', params: ['secret'], metadata: { token: 'secret' } });
    a.driver.bring({ jsonrpc: '2.0', method: 'login', params: ['secret'] });
    a.driver.become('offline');
    a.driver.bring('{');
    expect(JSON.stringify(lines)).not.toContain('secret');
    a.driver.become('online');
    return [...new Set(lines.map(([level]) => level))];
  }

  it.each([
    [{}, []],
    [{ loggerEnabled: true }, ['info', 'error']],
    [{ loggerEnabled: true, logLevel: LogLevel.DEBUG }, ['debug', 'info', 'error']],
    [{ loggerEnabled: true, logLevel: LogLevel.ERROR }, ['error']],
  ])('with %j has %j, and no params', (options, levels) =>
    expect(levelsLogged(options)).toEqual(levels),
  );

  it('of a Logger goes to the console, from its level up', () => {
    const [info, warn] = ['info', 'warn'].map((level) =>
      vi.spyOn(console, level).mockImplementation(() => {}),
    );
    const logger = new Logger('Shop', LogLevel.WARN);
    logger.info('Quiet');
    logger.warn('Loud', { k: 1 });
    expect([info.mock.calls, warn.mock.calls]).toEqual([
      [],
      [['[%s] %s', 'Shop', 'Loud', { k: 1 }]],
    ]);
  });

  it('is the console for a failure that nobody listens to, or a listener that throws', () => {
    const error = vi.spyOn(console, 'error').mockImplementation(() => {});
    const driver = new HandDriver();
    const endpoint = new MessageNexus(driver);
    driver.bring('{');
    endpoint.onError(() => {
      throw new Error('Worse');
    });
    driver.bring('{');
    expect(error.mock.calls).toMatchObject([
      [{ code: NexusErrorCode.ParseError }],
      [{ message: 'Worse' }],
    ]);
  });
});
