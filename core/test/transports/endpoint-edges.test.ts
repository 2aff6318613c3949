import { Nexus } from 'nexus-bus';
import { link, MessageNexus, NexusErrorCode } from 'nexus-bus/transports';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { alone, deferred, failureOf, HandDriver, never, open, pair } from './support/wire';

const { Disconnected, InternalError, InvalidRequest, InvalidResponse, SendFailed, Timeout } =
  NexusErrorCode;
const [HELLO, BYE, CANCEL, PING] = ['hello', 'bye', 'cancel', 'ping'].map(
  (name) => `rpc.nexus.${name}`,
);

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const pass = (ms = 0) => vi.advanceTimersByTimeAsync(ms);
const bring = (endpoint, members) => endpoint.driver.bring({ jsonrpc: '2.0', ...members });
const methodsSent = (endpoint) => endpoint.driver.sent.map(({ method }) => method);
const onSharedMedium = () => open(new HandDriver({ shared: true }), { instanceId: 'me' });
const error = new Error('boom');

function fail() {
  throw error;
}

/** The list that fills with the outcome of a call: its result, or its error's code. */
function outcomeOf(promise) {
  const outcome = [];
  promise.then(
    (result) => outcome.push(result),
    ({ code }) => outcome.push(code),
  );
  return outcome;
}

/** Registers a handler that never ends, and returns the list of its signals. */
function hang(endpoint, method) {
  const signals = [];
  endpoint.handle(method, (_, { signal }) => (signals.push(signal), never()));
  return signals;
}

describe('a call', () => {
  it('has no member that it was not given', () => {
    const send = vi.fn();
    open(new HandDriver({ send }), { instanceId: 'me' }).notify('a');
    expect(send.mock.calls).toStrictEqual([[{ jsonrpc: '2.0', method: 'a', from: 'me' }]]);
  });

  it('leaves no timer if the driver answers at once', async () => {
    const endpoint = open(new HandDriver({ send: ({ id }) => bring(endpoint, { id, result: 1 }) }));
    expect(await endpoint.invoke('a')).toBe(1);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('is cancelled at the peer that it was addressed to', async () => {
    const endpoint = alone();
    outcomeOf(endpoint.invoke({ method: 'a', to: 'you', timeout: 10 }));
    await pass(10);
    expect(endpoint.driver.sent[1]).toMatchObject({ method: CANCEL, to: 'you' });
  });

  it('is not cancelled between tries if the last one was answered', async () => {
    const [a, b] = pair();
    const controller = new AbortController();
    b.handle('a', fail);
    outcomeOf(a.invoke({ method: 'a', retryCount: 1, signal: controller.signal }));
    await pass(10);
    controller.abort();
    expect(methodsSent(a)).toEqual(['a']);
  });

  it("has the driver's error as the cause of SendFailed", async () => {
    const failure = await failureOf(open(new HandDriver({ send: fail })).invoke('a'));
    expect([failure.code, failure.cause]).toEqual([SendFailed, error]);
  });

  it('is not failed by an invalid request that has its id', async () => {
    const endpoint = alone();
    const outcome = outcomeOf(endpoint.invoke('a'));
    bring(endpoint, { id: endpoint.driver.sent[0].id, method: 5 });
    await pass();
    expect([outcome, endpoint.driver.sent[1].error.code]).toEqual([[], InvalidRequest]);
  });

  it('is refused at once by an endpoint whose driver was closed from the start', async () => {
    const outcome = outcomeOf(open(new HandDriver({ status: 'closed' })).invoke('a'));
    await pass();
    expect(outcome).toEqual([Disconnected]);
  });

  it('goes on waiting in the queue, or for its next try, when the connection drops', async () => {
    const endpoint = alone();
    const retried = outcomeOf(endpoint.invoke({ method: 'a', timeout: 10, retryCount: 1 }));
    await pass(10);
    endpoint.driver.become('connecting');
    const queued = outcomeOf(endpoint.invoke('b'));
    endpoint.driver.become('offline');
    endpoint.driver.become('online');
    await pass(1000);
    expect([retried, queued, methodsSent(endpoint)]).toEqual([[], [], ['a', 'b', 'a']]);
  });

  it('fails once if it is aborted in an interceptor, and the connection then closes', async () => {
    const endpoint = alone();
    endpoint.useRequestInterceptor(async () => {});
    const controller = new AbortController();
    const failure = failureOf(endpoint.invoke({ method: 'a', signal: controller.signal }));
    controller.abort(error);
    endpoint.driver.become('closed');
    await pass();
    expect([await failure, endpoint.getMetrics().messagesFailed]).toEqual([error, 1]);
  });

  it('adds the time that it took to the latency', async () => {
    const endpoint = alone();
    await pass(1000);
    outcomeOf(endpoint.invoke('a'));
    await pass(30);
    bring(endpoint, { id: endpoint.driver.sent[0].id, result: 1 });
    expect(endpoint.getMetrics().totalLatency).toBe(30);
  });
});

describe('a handler', () => {
  it('answers each try that has joined its run', async () => {
    const endpoint = alone();
    const work = deferred();
    endpoint.handle('a', () => work.promise);
    for (let tries = 0; tries < 3; tries++) bring(endpoint, { id: 1, method: 'a', from: 'you' });
    work.resolve('done');
    await pass();
    expect(endpoint.driver.sent).toEqual(Array(3).fill({ jsonrpc: '2.0', id: 1, result: 'done' }));
  });

  it.each([
    ['at once', (value) => value],
    ['later', (value) => Promise.resolve(value)],
  ])('that has answered %s is not aborted by a late cancellation', async (_, answer) => {
    const endpoint = alone();
    const signals = [];
    endpoint.handle('a', (_, { signal }) => answer(signals.push(signal)));
    bring(endpoint, { id: 1, method: 'a' });
    await pass();
    bring(endpoint, { method: CANCEL, params: { id: 1 } });
    expect([signals[0].aborted, endpoint.errors]).toEqual([false, []]);
  });

  it('can be cancelled after an earlier call with the same id has ended', async () => {
    const endpoint = alone();
    endpoint.handle('quick', async () => 1);
    const signals = hang(endpoint, 'slow');
    for (const method of ['quick', 'slow']) bring(endpoint, { id: 1, method });
    await pass();
    bring(endpoint, { method: CANCEL, params: { id: 1 } });
    expect(signals[0].aborted).toBe(true);
  });

  it('is aborted by no other control message, and one with no id gets no answer', () => {
    const endpoint = alone();
    const signals = hang(endpoint, 'a');
    bring(endpoint, { id: 1, method: 'a' });
    bring(endpoint, { method: PING, params: { id: 1 } });
    for (const method of [HELLO, BYE, 'rpc.nexus.new'])
      bring(endpoint, { method, params: { id: 1 } });
    expect([signals[0].aborted, endpoint.driver.sent]).toEqual([false, []]);
  });

  it('that ends after its connection has closed is no failure', async () => {
    const endpoint = alone();
    endpoint.handle('a', async () => 1);
    bring(endpoint, { id: 1, method: 'a', from: 'you' });
    endpoint.driver.become('closed');
    await pass();
    expect([endpoint.errors, endpoint.driver.sent]).toEqual([[], []]);
  });
});

describe('the order of messages', () => {
  it('holds while async interceptors finish, and sending is synchronous again after them', async () => {
    const endpoint = alone();
    endpoint.useRequestInterceptor(({ params }) =>
      params ? new Promise((resolve) => setTimeout(resolve, params[0])) : undefined,
    );
    endpoint.notify('first', [10]);
    endpoint.notify('second', [30]);
    await pass(20);
    endpoint.notify('third');
    await pass(10);
    endpoint.notify('fourth');
    expect(methodsSent(endpoint)).toEqual(['first', 'second', 'third', 'fourth']);
  });

  it('holds, with none sent twice, if sending leads to another flush', () => {
    const sent = [];
    const send = ({ method }) => sent.push(method) === 1 && endpoint.flushQueue();
    const endpoint = open(new HandDriver({ status: 'offline', send }));
    endpoint.notify('a');
    endpoint.notify('b');
    endpoint.driver.become('online');
    expect(sent).toEqual(['a', 'b']);
  });
});

describe('where the driver needs a greeting', () => {
  async function greeted() {
    const endpoint = open(new HandDriver({ needsGreeting: true }));
    await pass();
    bring(endpoint, { id: HELLO, result: { version: 1 } });
    endpoint.driver.sent.length = 0;
    return endpoint;
  }

  it('messages wait until the hello is answered', async () => {
    const endpoint = open(new HandDriver({ needsGreeting: true }));
    endpoint.notify('a');
    await pass();
    expect(endpoint.driver.sent).toMatchObject([{ method: HELLO, id: HELLO }]);
    bring(endpoint, { id: HELLO, result: { version: 1 } });
    expect(methodsSent(endpoint)).toEqual([HELLO, 'a']);
  });

  it.each([HELLO, BYE])('%s fails the calls that the old peer had taken', async (method) => {
    const endpoint = await greeted();
    const outcome = outcomeOf(endpoint.invoke('a'));
    bring(endpoint, { method: 'news' });
    await pass();
    expect(outcome).toEqual([]);
    bring(endpoint, { method });
    await pass();
    expect(outcome).toEqual([Disconnected]);
  });

  it('messages wait from a goodbye to the next hello', async () => {
    const endpoint = await greeted();
    bring(endpoint, { method: BYE });
    endpoint.notify('a');
    expect(methodsSent(endpoint)).toEqual([]);
    bring(endpoint, { method: HELLO });
    expect(methodsSent(endpoint)).toEqual(['a']);
  });

  it('going offline says a goodbye that wants no answer, and coming back greets anew', async () => {
    const endpoint = await greeted();
    endpoint.driver.become('offline');
    endpoint.notify('a');
    endpoint.driver.become('online');
    expect(endpoint.driver.sent.map(({ method, id }) => [method, id])).toEqual([
      [BYE, undefined],
      [HELLO, HELLO],
    ]);
  });
});

describe('on a shared medium', () => {
  it('an answer is addressed to its caller', () => {
    const endpoint = onSharedMedium();
    endpoint.handle('a', () => 1);
    bring(endpoint, { id: 1, method: 'a', from: 'you' });
    expect(endpoint.driver.sent).toMatchObject([{ result: 1, from: 'me', to: 'you' }]);
  });

  it('an endpoint answers neither its own call nor a control message', () => {
    const endpoint = onSharedMedium();
    endpoint.handle('a', () => 1);
    bring(endpoint, { id: 1, method: 'a', from: 'me' });
    bring(endpoint, { id: PING, method: PING, from: 'you' });
    expect(endpoint.driver.sent).toEqual([]);
  });

  it('a call outlasts a break in the connection', async () => {
    const endpoint = onSharedMedium();
    const outcome = outcomeOf(endpoint.invoke('a'));
    endpoint.driver.become('offline');
    endpoint.driver.become('online');
    bring(endpoint, { id: endpoint.driver.sent[0].id, result: 1 });
    await pass();
    expect(outcome).toEqual([1]);
  });
});

describe('onError', () => {
  function idOfAnotherEndpoint() {
    const other = alone();
    outcomeOf(other.invoke('a'));
    return other.driver.sent[0].id;
  }
  const message = expect.objectContaining({ jsonrpc: '2.0' });

  it.each([
    ['text that is no JSON', (endpoint) => endpoint.driver.bring('{'), { data: '{' }],
    ['what is no message', (endpoint) => endpoint.driver.bring(5), { data: 5 }],
    ['an invalid answer', (endpoint) => bring(endpoint, { id: 1, error: 5 }), { message }],
    ['a refusal with no id', (endpoint) => bring(endpoint, { id: null, error: {} }), { message }],
    ['a listener that throws', (endpoint) => bring(endpoint, { method: 'fail' }), { message }],
    ['a notification that is not sent', (endpoint) => endpoint.notify('a', [1n]), { message }],
    [
      'a result that is not sent',
      (endpoint) => bring(endpoint, { id: 1, method: 'big' }),
      { message },
    ],
    ['a failure of the medium', (endpoint) => endpoint.driver.reportError(error), {}],
  ])('is told of %s, which is counted and not logged', (_, cause, context) => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    const [endpoint, listener] = [alone(), vi.fn()];
    endpoint.onError(listener);
    endpoint.onNotification('fail', fail);
    endpoint.handle('big', () => 1n);
    cause(endpoint);
    expect(listener.mock.calls).toEqual([[expect.any(Error), context]]);
    expect([endpoint.getMetrics().messagesFailed, logged.mock.calls]).toEqual([1, []]);
  });

  it('is given an Error, whose cause is what was thrown', () => {
    const endpoint = alone();
    endpoint.driver.reportError('text');
    expect(endpoint.errors[0].cause).toBe('text');
  });

  it('is told of an invalid result that is of no call, and the peer is not', () => {
    const endpoint = alone();
    endpoint.driver.bring({ id: 1, result: 1 });
    expect([endpoint.errors.length, endpoint.driver.sent]).toEqual([1, []]);
  });

  it.each([0, 1])('is not told of a late or second answer, with %d retries', async (retryCount) => {
    const endpoint = alone();
    const outcome = outcomeOf(endpoint.invoke({ method: 'a', timeout: 10, retryCount }));
    await pass(2000);
    expect([outcome, methodsSent(endpoint).at(-1)]).toEqual([[Timeout], CANCEL]);
    for (const { id } of endpoint.driver.sent) {
      bring(endpoint, { id, result: 1 });
      bring(endpoint, { id, error: { code: 1, message: 'no' } });
    }
    expect(endpoint.errors).toEqual([]);
  });

  it.each([
    ['a number', () => 1],
    ['null', () => null],
    ["another endpoint's", idOfAnotherEndpoint],
    ['its own next', (id) => id.replace(/1$/, '2')],
    ['the start of its own', (id) => id.slice(0, -1)],
  ])('is told of an answer whose id was never sent: %s', (_, forge) => {
    const [endpoint, listener] = [alone(), vi.fn()];
    endpoint.onError(listener);
    outcomeOf(endpoint.invoke('a'));
    const id = forge(endpoint.driver.sent[0].id);
    bring(endpoint, { id, result: 1 });
    expect(listener.mock.calls).toMatchObject([[{ code: InvalidResponse }, { message: { id } }]]);
    expect([endpoint.getMetrics().pendingMessages, methodsSent(endpoint)]).toEqual([1, ['a']]);
  });

  it('is not told of an answer with an unknown id on a shared medium', () => {
    const endpoint = onSharedMedium();
    bring(endpoint, { id: 1, result: 1, from: 'you' });
    expect(endpoint.errors).toEqual([]);
  });

  it('is not told when an interceptor fails a call that has been given up', async () => {
    const endpoint = alone();
    endpoint.useRequestInterceptor(() => new Promise((_, reject) => setTimeout(reject, 20, error)));
    const outcome = outcomeOf(endpoint.invoke({ method: 'a', timeout: 10 }));
    await pass(20);
    expect([outcome, endpoint.errors]).toEqual([[Timeout], []]);
  });
});

describe('monitoring', () => {
  it('tells onMetrics once of a burst', async () => {
    const [endpoint, listener] = [alone(), vi.fn()];
    endpoint.onMetrics(listener);
    for (const method of 'abc') endpoint.notify(method);
    await pass();
    expect(listener.mock.calls).toMatchObject([[{ messagesSent: 3 }]]);
  });

  it('warns in the log of a try that is repeated', async () => {
    const logger = { debug() {}, info() {}, warn: vi.fn(), error() {} };
    const endpoint = alone({ logger, loggerEnabled: true });
    outcomeOf(endpoint.invoke({ method: 'a', timeout: 10, retryCount: 1 }));
    await pass(10);
    expect(logger.warn.mock.calls).toMatchObject([
      [expect.stringMatching(/timeout/), { method: 'a' }],
    ]);
  });

  it('logs the method and the id of a message', () => {
    const logger = { debug: vi.fn(), info() {}, warn() {}, error() {} };
    bring(alone({ logger, loggerEnabled: true, logLevel: 'debug' }), { id: 1, method: 'a' });
    expect(logger.debug).toHaveBeenCalledWith('Received', { method: 'a', id: 1 });
  });
});

describe('options and limits', () => {
  it('take undefined for the default, and 0 for a number', () => {
    const endpoint = open(new HandDriver({ status: 'offline' }), {
      instanceId: undefined,
      maxQueueSize: 0,
    });
    endpoint.notify('a');
    expect(endpoint.instanceId).toMatch(/^\w{14}$/);
    expect(endpoint.errors).toMatchObject([{ code: SendFailed }]);
  });

  it.each([
    ['driver', () => new MessageNexus(null)],
    ['logger', () => alone({ logger: null })],
    ['logger', () => alone({ logger: { error() {} } })],
    ['dedupe', () => alone({ dedupe: null })],
    ['signal', () => alone().invoke({ method: 'a', signal: null })],
    ['bus', () => link(null, alone())],
    ['endpoint', () => link(new Nexus(), null)],
  ])('name a %s that is none', (name, action) => {
    expect(action).toThrow(`Invalid ${name}`);
  });

  it('let a text of exactly maxMessageSize in', () => {
    const text = JSON.stringify({ jsonrpc: '2.0', method: 'a' });
    const endpoint = alone({ maxMessageSize: text.length });
    endpoint.driver.bring(text);
    expect([endpoint.errors, endpoint.getMetrics().messagesReceived]).toEqual([[], 1]);
  });

  it.each([
    ['function', () => {}],
    ['symbol', Symbol()],
  ])('keep a %s from being lost in JSON text', (type, value) => {
    const driver = new HandDriver({ send: (frame) => driver.serialize(frame) });
    const endpoint = open(driver);
    endpoint.notify('a', { fine: 1 });
    endpoint.notify('a', { value });
    expect(endpoint.errors).toMatchObject([
      { message: expect.stringContaining(`the ${type} at params.value`) },
    ]);
  });
});

describe('a link', () => {
  function linked(endpoint, options = {}) {
    const bus = new Nexus({ defaultPriority: 'critical', requestTimeout: 100 });
    onTestFinished(() => bus.destroy());
    link(bus, endpoint, { send: ['out'], accept: { requests: ['in'] }, ...options });
    return bus;
  }

  it.each([
    ['shares the deadline among the tries on a shared medium', onSharedMedium, 2, [1, 2, 3]],
    ['waits for a single peer for the whole deadline', alone, 2, [1, 1, 1]],
    ['does not divide the deadline by endless tries', onSharedMedium, Infinity, [1, 1, 1]],
  ])('%s', async (_, create, retryCount, tries) => {
    const endpoint = create();
    outcomeOf(linked(endpoint, { retryCount, retryDelay: 1 }).request('out', 1, 900));
    const counts = [];
    for (const ms of [299, 2, 301]) {
      await pass(ms);
      counts.push(endpoint.driver.sent.length);
    }
    expect(counts).toEqual(tries);
  });

  it('lets the last try on a shared medium have all the time that is left', async () => {
    const endpoint = onSharedMedium();
    const bus = linked(endpoint, { retryCount: 1, retryDelay: 0 });
    const outcome = outcomeOf(bus.request('out', 1, 900));
    const { sent } = endpoint.driver;
    bring(endpoint, { id: sent[0].id, error: { code: InternalError, message: 'busy' } });
    await pass(899);
    bring(endpoint, { id: sent[1].id, result: 'late' });
    await pass();
    expect(outcome).toEqual(['late']);
  });

  it.each([-1, '5', null])("takes the bus's own timeout in place of %o", async (nexusTimeout) => {
    const endpoint = alone();
    linked(endpoint);
    bring(endpoint, { id: 1, method: 'in', metadata: { nexusTimeout } });
    await pass(99);
    expect(endpoint.driver.sent).toEqual([]);
    await pass(1);
    expect(endpoint.driver.sent).toMatchObject([{ error: { code: Timeout } }]);
  });

  it.each([
    ['keeps quiet about', {}, []],
    ['answers, if it is addressed,', { to: 'me' }, [Timeout]],
  ])('on a shared medium %s a call that found no handler', async (_, address, codes) => {
    const endpoint = onSharedMedium();
    linked(endpoint);
    bring(endpoint, { id: 1, method: 'in', from: 'you', ...address });
    await pass(100);
    const answers = endpoint.driver.sent.filter(({ method }) => !method);
    expect(answers.map(({ error }) => error.code)).toEqual(codes);
  });

  it('on a shared medium passes on the failure of a handler', async () => {
    const endpoint = onSharedMedium();
    linked(endpoint).handle('in', fail);
    bring(endpoint, { id: 1, method: 'in', from: 'you' });
    await pass();
    expect(endpoint.driver.sent).toMatchObject([{ error: { message: 'boom' } }]);
  });

  it.each([
    ['128 characters', 'x'.repeat(128), 1],
    ['129 characters', 'x'.repeat(129), 2],
    ['a number', 5, 2],
  ])('knows an event again by a short text id only: %s', (_, nexusEvent, times) => {
    const [endpoint, listener] = [alone(), vi.fn()];
    linked(endpoint, { accept: ['in'] }).on('in', listener);
    for (let round = 0; round < 2; round++)
      bring(endpoint, { method: 'in', metadata: { nexusEvent } });
    expect(listener).toHaveBeenCalledTimes(times);
  });
});
