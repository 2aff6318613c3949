import { circuitBreaker, NexusError, NexusErrorCode as Code } from 'nexus-bus';
import { createBus, peers, requestAll } from 'nexus-bus/lean';
import { createEmitter, link, MittDriver } from 'nexus-bus/transports';
import { describe, expect, it, vi } from 'vitest';
import {
  delay,
  hear,
  nexusError,
  pending,
  rejected,
  resolved,
  slowSchema,
  tick,
  useFakeClock,
  watch,
} from '../bus/harness';
import { answered, failed } from '../support/settled';
import { ask, busWith, join, joinMedium, timedOut } from './support/asking';
import { busForTest } from './support/lines';
import { alone, never, open, pair, seeded } from './support/wire';

useFakeClock();

const all = (...values) => resolved(values.map(answered));
const failedWith = (code, subject?) => failed(nexusError(code, subject));
const soldOut = () => Promise.reject(new NexusError('Sold out', 409));

describe('requestAll over links', () => {
  it('lists local handlers first, then those of each link in order', async () => {
    const near = busWith();
    join(
      near,
      busWith(() => delay(20).then(() => 'a1'), 'a2'),
    );
    join(near, busWith('b1', 'b2'), { answerAll: false });
    join(near, busWith());
    join(near, busWith(), { answerAll: false });
    near.handle('poll', () => 'local');
    expect(await ask(near)).toEqual(all('local', 'a1', 'a2', 'b2'));
    expect(vi.getTimerCount()).toBe(0);
  });

  it('keeps the order of more than ten handlers', async () => {
    const near = busWith();
    const numbers = Array.from({ length: 12 }, (_, index) => index);
    join(near, busWith(...numbers));
    expect(await ask(near)).toEqual(all(...numbers));
  });

  it('has the answers of the others when one handler hangs, and opens its breaker', async () => {
    const [near, far] = [busWith(), busWith('first', soldOut)];
    const breaker = circuitBreaker({ threshold: 1 });
    far.handle('poll', never, { breaker });
    join(near, far);
    expect(await ask(near, 310)).toEqual(resolved([answered('first'), failedWith(409), timedOut]));
    expect(breaker.state).toBe('open');
  });

  it('obeys the lists of both sides', async () => {
    const near = busWith();
    const handler = vi.fn();
    join(near, busWith(handler), { accept: { events: ['poll'] } });
    join(near, busWith(handler), {}, { send: { events: ['poll'] } });
    expect(await ask(near)).toEqual(all());
    expect(handler).not.toHaveBeenCalled();
  });

  it("counts a handler that passes on another request's MethodNotFound", async () => {
    const [near, far] = [busWith(), busWith(() => far.request('other'))];
    join(near, far, { answerAll: false }, { accept: [] });
    expect(await ask(near)).toEqual(resolved([failedWith(Code.MethodNotFound, 'other')]));
  });

  it('gives each handler the context, the metadata, and the output of the schema', async () => {
    const validate = (value) =>
      value === 'hello' ? { value: 'HELLO' } : { issues: [{ message: 'Rude' }] };
    const far = busForTest({
      schemas: { poll: { '~standard': { version: 1, vendor: 'test', validate } } },
    });
    const handler = vi.fn((word, { context, metadata, remote }) => [
      word,
      context,
      metadata.token,
      remote,
    ]);
    far.handle('poll', handler);
    far.handle('poll', handler);
    const near = busWith();
    join(near, far, { context: 'Ada' });
    const seen = ['HELLO', 'Ada', 't', true];
    expect(await ask(near, 50, { metadata: { token: 't' } })).toEqual(all(seen, seen));
    const refused = watch(near.requestAll('poll', 'oi'));
    await tick(50);
    expect(refused).toEqual(resolved(Array(2).fill(failedWith(Code.InvalidParams, 'Rude'))));
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('takes a request with metadata that a handler has passed on for a plain one', async () => {
    const [near, last] = [busWith(), busWith('old', 'new')];
    const [nearEnd, middleIn] = pair();
    const [middleOut, lastEnd] = pair();
    link(near, nearEnd, { send: ['poll'] });
    middleIn.handle('poll', (_, { metadata }) => middleOut.invoke({ method: 'poll', metadata }));
    link(last, lastEnd, { accept: ['poll'], answerAll: true });
    expect(await ask(near)).toEqual(all('new'));
  });

  it.each([true, false])('keeps its order among events, with answerAll: %s', async (answerAll) => {
    const near = busForTest({ schemas: { progress: slowSchema(() => 20) } });
    const far = busWith(() => (farLog.push('asked'), far.emit('progress', 'progress')));
    const [nearLog, farLog] = [hear(near, 'progress'), hear(far, 'note')];
    far.handle('open', () => farLog.push('open'));
    join(near, far, { answerAll });
    void near.request('open');
    near.emit('note', 'before');
    void near.requestAll('poll').then(() => nearLog.push('done'));
    near.emit('note', 'after');
    await tick(100);
    expect(farLog).toEqual(['open', 'before', 'asked', 'after']);
    expect(nearLog).toEqual(['progress', 'done']);
  });

  it('shows each answer to the interceptors of both endpoints, as a response', async () => {
    const near = busWith();
    const [nearEnd, farEnd] = join(
      near,
      busWith(1, () => Promise.reject(new Error('secret')), 3),
    );
    farEnd.useRequestInterceptor(async (message) =>
      message.error ? { ...message, error: { code: 500, message: 'Hidden' } } : message,
    );
    nearEnd.useResponseInterceptor(async (message) =>
      message.result ? { ...message, result: -(message.result as number) } : message,
    );
    expect(await ask(near)).toEqual(resolved([answered(-1), failedWith(500), answered(-3)]));
    expect(JSON.stringify(farEnd.driver.sent)).not.toContain('secret');
  });

  it('fails only the answer that an interceptor refuses', async () => {
    const near = busWith();
    const [nearEnd] = join(near, busWith(1, 2, 3));
    const refusal = new Error('No twos');
    nearEnd.useResponseInterceptor((message) =>
      message.result === 2 ? Promise.reject(refusal) : message,
    );
    expect(await ask(near)).toEqual(resolved([answered(1), failed(refusal), answered(3)]));
  });

  it("fails only the answers that can't be sent", async () => {
    const near = busWith();
    join(
      near,
      busWith(1n, async function* () {}, 3),
    );
    const notSent = failedWith(Code.InvalidResponse, 'Answer not sent');
    expect(await ask(near)).toEqual(resolved([notSent, notSent, answered(3)]));
  });

  it('sends nothing but JSON-RPC, with one response to the call', async () => {
    const near = busWith();
    const [nearEnd, farEnd] = join(near, busWith('a'));
    await ask(near);
    const [{ id, method, metadata }] = nearEnd.driver.sent;
    expect([method, metadata.nexusAll]).toEqual([
      'poll',
      { from: nearEnd.instanceId, several: true },
    ]);
    const notice = (more) => ({
      jsonrpc: '2.0',
      method: 'rpc.nexus.answer',
      params: { version: 1, id, position: [0], ...more },
    });
    expect(farEnd.driver.sent).toEqual([
      notice({}),
      notice({ answer: { jsonrpc: '2.0', id, result: 'a' } }),
      { jsonrpc: '2.0', id, result: null },
    ]);
    expect(nearEnd.driver.sent).toHaveLength(1);
  });

  it('gets the newest answer over a link with no envelope', async () => {
    const near = busWith();
    const [nearEnd, farEnd] = pair({ envelope: false });
    link(near, nearEnd, { send: ['poll'] });
    link(busWith('old', 'new'), farEnd, { accept: ['poll'], answerAll: true });
    expect(await ask(near)).toEqual(all('new'));
  });

  it('refuses an answerAll that makes no sense, or that the bus cannot keep', () => {
    expect(() => link(busWith(), alone(), { answerAll: 'yes' as never })).toThrow(/answerAll/);
    expect(() => link(createBus().with(peers()), alone(), { answerAll: true })).toThrow(
      /requestAll\(\)/,
    );
  });

  it('works between lean buses, of which one without the feature gives one answer', async () => {
    const [near, full] = [0, 1].map(() => createBus().with(peers(), requestAll()));
    const plain = createBus().with(peers());
    for (const bus of [full, plain])
      for (const age of ['old', 'new']) bus.handle('poll', () => age);
    join(near, full);
    join(near, plain, { answerAll: false });
    expect(await ask(near)).toEqual(all('old', 'new', 'new'));
  });
});

describe('when something ends', () => {
  async function start(options = {}) {
    const signals = [];
    const near = busWith();
    const far = busWith('quick', (_, { signal }) => (signals.push(signal), never()));
    const ends = join(near, far, {}, { retryCount: 3, retryDelay: 1 });
    return { near, far, ends, signals, outcome: await ask(near, 50, options) };
  }

  it('keeps the answers that came before the line was cut, and asks nobody again', async () => {
    const { ends, signals, outcome } = await start();
    for (const status of ['offline', 'online']) ends.forEach(({ driver }) => driver.become(status));
    await tick(50);
    expect(outcome).toEqual(resolved([answered('quick'), failedWith(Code.Disconnected)]));
    expect(signals.map(({ aborted }) => aborted)).toEqual([true]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('fails the open answers with Disconnected when their bus is destroyed', async () => {
    const { far, outcome } = await start();
    far.destroy();
    await tick(50);
    expect(outcome).toEqual(resolved([answered('quick'), failedWith(Code.Disconnected)]));
  });

  it('aborts the handlers at an abort', async () => {
    const controller = new AbortController();
    const { signals, outcome } = await start({ signal: controller.signal });
    controller.abort('enough');
    await tick(10);
    expect(outcome).toEqual(rejected('enough'));
    expect(signals[0].aborted).toBe(true);
    expect(vi.getTimerCount()).toBe(0);
  });

  it("aborts the handlers when the caller's bus is destroyed", async () => {
    const { near, signals, outcome } = await start();
    near.destroy();
    await tick(10);
    expect(outcome).toEqual(rejected(nexusError(Code.Destroyed)));
    expect(signals[0].aborted).toBe(true);
  });

  it('counts a link that stays offline as one timeout, and does not ask later', async () => {
    const near = busWith('local');
    const [nearEnd] = join(near, busWith(1, 2));
    nearEnd.driver.become('offline');
    expect(await ask(near, 300)).toEqual(resolved([answered('local'), timedOut]));
    nearEnd.driver.become('online');
    expect(nearEnd.driver.sent).toEqual([]);
  });

  it('leaves out a remote handler that goes before its turn', async () => {
    const [near, far] = [busWith(), busWith(() => (second.unsubscribe(), 1))];
    const second = far.handle('poll', () => 2);
    join(near, far);
    expect(await ask(near)).toEqual(all(1));
  });
});

describe('through gateways', () => {
  it('reaches all handlers, depth first, and times out only the silent one', async () => {
    const [near, gateway] = [busWith(), busWith('gateway')];
    join(near, gateway);
    join(gateway, busWith('a1', never));
    join(gateway, busWith());
    join(gateway, busWith('b1', 'b2'), { answerAll: false });
    join(near, busWith('last'));
    expect(await ask(near, 300)).toEqual(
      resolved([answered('gateway'), answered('a1'), timedOut, answered('b2'), answered('last')]),
    );
  });

  it('gives the answer of a plain request, without answerAll', async () => {
    const [near, gateway] = [busWith(), busWith()];
    const unasked = vi.fn();
    join(near, gateway, { answerAll: false });
    join(gateway, busWith(unasked, 'newest'));
    join(gateway, busWith(unasked));
    expect(await ask(near)).toEqual(all('newest'));
    gateway.handle('poll', () => 'gateway');
    expect(await ask(near)).toEqual(all('gateway'));
    expect(unasked).not.toHaveBeenCalled();
  });

  it("passes an abort on, but not the caller's metadata", async () => {
    const [near, gateway] = [busWith(), busWith()];
    const controller = new AbortController();
    let context;
    join(near, gateway);
    join(
      gateway,
      busWith((_, given) => ((context = given), never())),
    );
    await ask(near, 50, { signal: controller.signal, metadata: { token: 'secret' } });
    controller.abort();
    await tick(10);
    expect([context.signal.aborted, context.metadata.token]).toEqual([true, undefined]);
  });

  it('asks the older handlers too, if only the longer way has answerAll', async () => {
    const [near, gateway, far] = [busWith(), busWith(), busWith('old', 'new')];
    join(near, far, { answerAll: false, send: [] });
    join(near, gateway);
    join(gateway, far);
    expect(await ask(near)).toEqual(all('new', 'old'));
  });

  it.each([1, 2, 3, 4, 5, 6, 7, 8])(
    'asks each handler once in a mesh with rings, seed %i',
    async (seed) => {
      const random = seeded(seed);
      const calls = [];
      const names = [...'abcdef'];
      const buses = names.map((name) =>
        busWith(...[1, 2].map((n) => () => (calls.push(name + n), name + n))),
      );
      const pick = () => buses[Math.floor(random() * buses.length)];
      buses.forEach((bus, index) => join(bus, buses[(index + 1) % buses.length]));
      for (let count = 0; count < 6; count++) join(pick(), pick());
      const everyone = names.flatMap((name) => [`${name}1`, `${name}2`]);
      for (const round of [1, 2]) {
        const answers = (await ask(pick(), 200)).value as PromiseFulfilledResult<string>[];
        expect(answers.map(({ value }) => value).sort()).toEqual(everyone);
        expect(calls).toHaveLength(round * everyone.length);
      }
      expect(vi.getTimerCount()).toBe(0);
    },
  );

  it('ends in a ring that has no handler and no answerAll', async () => {
    const buses = [busWith(), busWith(), busWith()];
    const off = { answerAll: false };
    buses.forEach((bus, index) => join(bus, buses[(index + 1) % 3], off, off));
    expect(await ask(buses[0])).toEqual(all());
  });

  it('asks a handler once that lies behind two gateways without the feature', async () => {
    const near = busWith();
    const handler = vi.fn(() => 'once');
    const far = busWith(handler);
    for (const gateway of [0, 1].map(() => createBus().with(peers()))) {
      join(near, gateway, { answerAll: false });
      join(gateway, far, {}, { answerAll: false });
    }
    expect(await ask(near)).toEqual(all('once'));
    expect(handler).toHaveBeenCalledOnce();
  });

  it('lets such a gateway try again', async () => {
    const [near, gateway] = [busWith(), createBus().with(peers())];
    join(near, gateway, { answerAll: false });
    const flaky = vi.fn(() => 'second try').mockRejectedValueOnce(new Error('Not yet'));
    join(gateway, busWith(flaky), {}, { answerAll: false, retryCount: 1, retryDelay: 5 });
    expect(await ask(near)).toEqual(all('second try'));
  });
});

describe('on a shared medium', () => {
  it('hears all peers until the deadline, and counts the handlers that hang', async () => {
    const [near, emitter] = [busWith('local'), createEmitter()];
    joinMedium(near, emitter);
    joinMedium(busWith('a1', 'a2'), emitter);
    joinMedium(busWith(), emitter);
    joinMedium(busWith('unasked', never), emitter, { answerAll: false });
    joinMedium(busWith('refused'), emitter, { accept: [] });
    open(new MittDriver(emitter)).handle('poll', () => delay(250).then(() => 'bare'));
    const outcome = await ask(near, 299);
    expect(outcome).toEqual(pending);
    await tick(1);
    expect(outcome).toEqual(
      resolved([...['local', 'a1', 'a2'].map(answered), timedOut, answered('bare')]),
    );
    await tick(10);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('resolves with an empty list if nobody is there', async () => {
    const near = busWith();
    joinMedium(near, createEmitter());
    expect(await ask(near, 300)).toEqual(all());
  });

  it('is heard through a gateway, which is no timeout itself', async () => {
    const [near, gateway, emitter] = [busWith(), busWith(), createEmitter()];
    join(near, gateway);
    for (const bus of [gateway, busWith('a'), busWith('b')]) joinMedium(bus, emitter);
    expect(await ask(near, 300)).toEqual(all('a', 'b'));
  });

  it('gives its first answer through a gateway without answerAll', async () => {
    const [near, gateway, emitter] = [busWith(), busWith(), createEmitter()];
    join(near, gateway, { answerAll: false });
    for (const bus of [gateway, busWith(), busWith('a'), busWith(never)]) joinMedium(bus, emitter);
    expect(await ask(near)).toEqual(all('a'));
  });

  it('asks a handler once that two peers are gateways to', async () => {
    const [near, far, emitter] = [busWith(), busWith('once'), createEmitter()];
    joinMedium(near, emitter);
    for (const gateway of [busWith(), busWith()]) {
      joinMedium(gateway, emitter);
      join(gateway, far);
    }
    expect(await ask(near, 300)).toEqual(all('once'));
  });

  it('says so if its endpoint ends before the deadline', async () => {
    const [near, emitter] = [busWith(), createEmitter()];
    const endpoint = joinMedium(near, emitter);
    joinMedium(busWith('a'), emitter);
    const outcome = await ask(near);
    endpoint.destroy();
    await tick(10);
    expect(outcome).toEqual(resolved([answered('a'), failedWith(Code.Destroyed)]));
  });
});

describe('with a peer that is no bus', () => {
  /** The test plays the peer. */
  async function start(shared = false) {
    const near = busWith();
    const endpoint = alone();
    Object.assign(endpoint.driver, { shared });
    link(near, endpoint, { send: ['poll'] });
    const outcome = await ask(near, 1);
    const { id } = endpoint.driver.sent[0];
    const bring = (message) => endpoint.driver.bring({ jsonrpc: '2.0', ...message });
    const notice = (params, from?) =>
      bring({ method: 'rpc.nexus.answer', from, params: { id, ...params } });
    const answer = (position, result, from?) =>
      notice({ position, answer: { jsonrpc: '2.0', id, result } }, from);
    const wasCancelled = () =>
      endpoint.driver.sent.some(({ method }) => method === 'rpc.nexus.cancel');
    return { outcome, respond: (more) => bring({ id, ...more }), notice, answer, wasCancelled };
  }

  it.each([
    ['a result, even a list', { result: [1, 2] }, [answered([1, 2])]],
    ['an error', { error: { code: 7, message: 'No' } }, [failedWith(7)]],
    ['its own "method not found"', { error: { code: -32601, message: 'Eh?' } }, []],
    ['rubbish', { error: 'nonsense' }, [failedWith(Code.InvalidResponse)]],
  ])('takes %s', async (_, response, answers) => {
    const { outcome, respond } = await start();
    respond(response);
    respond({ result: 'again' });
    await tick(10);
    expect(outcome).toEqual(resolved(answers));
  });

  it.each([
    { position: 'first' },
    { position: [] },
    { position: [-1] },
    { position: Array(65).fill(0) },
    { position: [1], answer: 'yes' },
    { position: [1], answer: { jsonrpc: '2.0', method: 'poll' } },
  ])('keeps the earlier answers, and stops at a notice such as %j', async (rubbish) => {
    const { outcome, notice, answer, wasCancelled } = await start();
    answer([0], 'good');
    notice(rubbish);
    await tick(10);
    expect(outcome).toEqual(resolved([answered('good'), failedWith(Code.InvalidResponse)]));
    expect(wasCancelled()).toBe(true);
  });

  it('takes one answer for a position, and fails one that was promised but is missing', async () => {
    const { outcome, respond, notice, answer } = await start();
    answer([0], 'first');
    answer([0], 'second');
    notice({ position: [0], none: true });
    notice({ position: [1] });
    respond({ result: null });
    await tick(10);
    expect(outcome).toEqual(
      resolved([answered('first'), failedWith(Code.InvalidResponse, 'missing')]),
    );
  });

  it('stops a peer that answers without end', async () => {
    const { outcome, answer, wasCancelled } = await start();
    for (let count = 0; count < 3000; count++) answer([count], count);
    await tick(10);
    expect(outcome.value).toHaveLength(1001);
    expect(outcome.value[1000]).toEqual(failedWith(Code.LimitExceeded));
    expect(wasCancelled()).toBe(true);
  });

  it('hears the others on a shared medium, whatever one peer sends', async () => {
    const { outcome, respond, answer } = await start(true);
    respond({ from: 'broken', error: 'nonsense' });
    for (let count = 0; count < 20_000; count++) answer([count], count, 'endless');
    respond({ from: 'good', result: 'good' });
    respond({ from: 'good', result: 'again' });
    await tick(300);
    const answers = outcome.value as unknown[];
    expect(answers).toHaveLength(1003);
    expect([answers[0], answers.at(-1)]).toEqual([
      failedWith(Code.InvalidResponse),
      answered('good'),
    ]);
  });

  it('stops hearing a shared medium with peers without end', async () => {
    const { outcome, respond } = await start(true);
    for (let count = 0; count < 12_000; count++) respond({ from: `peer ${count}`, result: count });
    await tick(10);
    const answers = outcome.value as unknown[];
    expect(answers).toHaveLength(10_001);
    expect(answers.at(-1)).toEqual(failedWith(Code.LimitExceeded));
  });
});

it('has an entry for a link that ends while a middleware holds the question', async () => {
  const [page, frame] = [busForTest(), busForTest()];
  const [near, far] = pair();
  const endLink = link(page, near, { send: ['unsaved'] });
  link(frame, far, { accept: ['unsaved'] });
  frame.handle('unsaved', () => true);
  page.use(({ next }) => delay(30).then(() => next()));
  const answers = watch(page.requestAll('unsaved'));
  await tick(10);
  endLink();
  await tick(100);
  expect(answers).toEqual(resolved([failedWith(Code.Disconnected)]));
});
