import { circuitBreaker, NexusError } from 'nexus-bus';
import { createDedupeStore, link, NexusErrorCode } from 'nexus-bus/transports';
import { describe, expect, it, vi } from 'vitest';
import { tick, useFakeClock, watch } from '../bus/harness';
import { busForTest } from './support/lines';
import { alone, deferred, drain, failureOf, HandDriver, never, open, pair } from './support/wire';

const { CircuitOpen, Disconnected, InvalidParams, SendFailed, Timeout } = NexusErrorCode;

useFakeClock();

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function clientOf(server, identity) {
  const [near, far] = pair({}, { identity, exposeStack: false });
  const bus = busForTest({ defaultPriority: 'critical' });
  link(bus, near, { send: ['pay'] });
  link(server, far, { accept: ['pay'] });
  return bus;
}

it('gives a later call the success behind a gateway, not the failure of an earlier try', async () => {
  const [gateway, server] = [1, 2].map(() => busForTest({ defaultPriority: 'critical' }));
  const [near, far] = pair();
  link(gateway, near, { send: ['pay'] });
  link(server, far, { accept: ['pay'] });
  const pay = vi.fn(() => sleep(8000).then(() => 'paid')).mockRejectedValueOnce(new Error('Busy'));
  server.handle('pay', pay);
  const client = clientOf(gateway, 'ada');

  const options = { idempotencyKey: 'order-1', timeout: 5000 };
  const first = failureOf(client.request('pay', {}, { ...options, retryCount: 1 }));
  await tick(20_000);
  expect((await first).code).toBe(Timeout);
  const second = client.request('pay', {}, options).catch((error) => error.message);
  await tick(100);
  expect([await second, pay.mock.calls.length]).toEqual(['paid', 2]);
});

it("does not pass on a gateway's SendFailed for a retry whose first try may have run", async () => {
  const [near, far] = pair();
  const fails = (code) => () => Promise.reject(new NexusError('Not passed on', code));
  far.handle('pay', vi.fn(fails(SendFailed)).mockImplementationOnce(fails(Disconnected)));
  far.handle('refund', fails(SendFailed));
  const errors = ['pay', 'refund'].map((method) =>
    failureOf(near.invoke({ method, retryCount: 1 })),
  );
  await tick(5000);
  expect(await Promise.all(errors)).toMatchObject([
    { code: Disconnected, cause: { code: SendFailed } },
    { code: SendFailed },
  ]);
});

it('passes a key on once there is room, after a full queue made a gateway refuse it', async () => {
  const [gateway, server] = [1, 2].map(() => busForTest({ defaultPriority: 'critical' }));
  const [near, far] = pair({ maxQueueSize: 1 });
  link(gateway, near, { send: ['pay', 'news'] });
  link(server, far, { accept: ['pay'] });
  const pay = vi.fn(() => 'paid');
  server.handle('pay', pay);
  near.onError(() => {});
  const client = clientOf(gateway, 'ada');
  const payOnce = () => client.request('pay', {}, { idempotencyKey: 'order-1' });

  near.driver.become('reconnecting');
  gateway.emit('news');
  const first = failureOf(payOnce());
  await tick(10);
  expect((await first).code).toBe(SendFailed);
  near.driver.become('online');
  const second = payOnce().catch((error) => error.message);
  await tick(100);
  expect([await second, pay.mock.calls.length]).toEqual(['paid', 1]);
});

describe('a breaker that the clients of a server share', () => {
  function serverWith(handler) {
    const server = busForTest({ defaultPriority: 'critical' });
    const breaker = circuitBreaker({ threshold: 1 });
    server.handle('pay', handler, { breaker });
    return { server, breaker };
  }

  it('stays closed for a deadline that no handler could keep', async () => {
    const { server, breaker } = serverWith(() => sleep(100));
    const error = failureOf(clientOf(server, 'ada').request('pay', {}, 20));
    await tick(200);
    expect([(await error).code, breaker.state]).toEqual([Timeout, 'closed']);
  });

  it('opens for a handler that hangs until a fair deadline', async () => {
    const { server, breaker } = serverWith(never);
    const error = failureOf(clientOf(server, 'ada').request('pay', {}, 1500));
    await tick(1600);
    expect([(await error).code, breaker.state]).toEqual([Timeout, 'open']);
  });

  it("does not show one client another's error", async () => {
    const { server } = serverWith(() => Promise.reject(new Error('The card of Ada')));
    await failureOf(clientOf(server, 'ada').request('pay'));
    const error = await failureOf(clientOf(server, 'bob').request('pay'));
    expect([error.code, error.cause]).toEqual([CircuitOpen, undefined]);
  });
});

describe('a later call with the same key', () => {
  it.each([
    ['before', 100],
    ['after', 250],
  ])("waits for its own deadline, if it comes %s the first call's", async (_, delay) => {
    const server = busForTest({ defaultPriority: 'critical' });
    const pay = vi.fn(() => sleep(600).then(() => 'paid'));
    server.handle('pay', pay);
    const client = clientOf(server, 'ada');
    const first = failureOf(client.request('pay', {}, { idempotencyKey: 'k', timeout: 200 }));
    await tick(delay);
    const second = client.request('pay', {}, { idempotencyKey: 'k', timeout: 5000 }).catch(String);
    await tick(600);
    expect([(await first).code, await second]).toEqual([Timeout, 'paid']);
    expect(pay).toHaveBeenCalledOnce();
  });

  it('gets the result as it was when the handler returned it', async () => {
    const [caller, callee] = pair();
    const account = { balance: 100 };
    callee.handle('pay', () => Object.assign(account, { balance: account.balance - 10 }));
    const pay = (idempotencyKey) => caller.invoke({ method: 'pay', idempotencyKey });
    await pay('a');
    await pay('b');
    expect(await pay('a')).toEqual({ balance: 90 });
  });

  it.each([
    [new URL('https://a.example/1'), new URL('https://a.example/2')],
    [/one/, /two/],
  ])('is refused if it has %s in place of %s', async (one, other) => {
    const callee = alone();
    callee.handle('open', () => 'opened');
    const metadata = { nexusKey: 'k' };
    [one, one, other].forEach((target, id) => {
      callee.driver.bring({ jsonrpc: '2.0', id, method: 'open', params: { target }, metadata });
    });
    await drain();
    const outcomes = callee.driver.sent.map(({ result, error }) => result ?? error.code);
    expect(outcomes).toEqual(['opened', 'opened', InvalidParams]);
  });
});

it("a frame's key outlives the page that passes its requests on", async () => {
  const pay = vi.fn(() => 'paid');
  const dedupe = createDedupeStore();
  async function payFromNewPage() {
    const page = busForTest({ defaultPriority: 'critical' });
    const [toServer, server] = pair({}, { dedupe, identity: 'ada' });
    server.handle('pay', pay);
    link(page, toServer, { send: ['pay'] });
    const toFrame = open(new HandDriver({ needsGreeting: true }));
    link(page, toFrame, { accept: ['pay'] });
    toFrame.driver.bring({ jsonrpc: '2.0', id: 1, method: 'pay', metadata: { nexusKey: 'k' } });
    await drain();
    return toFrame.driver.sent.at(-1).result;
  }
  expect([await payFromNewPage(), await payFromNewPage()]).toEqual(['paid', 'paid']);
  expect(pay).toHaveBeenCalledOnce();
});

describe('what waits for the line', () => {
  it('is sent as it was when it was emitted', () => {
    const endpoint = open(new HandDriver({ status: 'connecting' }));
    const progress = { step: 0 };
    for (progress.step of [1, 2, 3]) endpoint.notify('progress', progress);
    endpoint.driver.become('online');
    expect(endpoint.driver.sent.map(({ params }) => params.step)).toEqual([1, 2, 3]);
  });

  it('is dropped by clearQueue, also while it is still in a lane of the bus', async () => {
    const bus = busForTest({ onError: () => {} });
    const endpoint = open(new HandDriver({ status: 'offline' }));
    link(bus, endpoint, { send: ['pay', 'paying'] });
    const before = failureOf(bus.request('pay', { by: 'ada' }));
    bus.emit('paying', { by: 'ada' });
    endpoint.clearQueue();
    watch(bus.request('pay', { by: 'bob' }));
    await tick(10);
    endpoint.driver.become('online');
    await tick(10);
    expect(endpoint.driver.sent.map(({ params }) => params.by)).toEqual(['bob']);
    expect((await before).message).toBe('[Nexus] Queue cleared: pay');
  });

  it.each([
    ['a middleware', (bus) => bus.use(({ next }) => sleep(5).then(() => next()))],
    ['chaos', (bus) => (bus.config.chaos = { dropRate: 0, maxDelay: 9, seed: 1 })],
  ])('is dropped by clearQueue, also an event that %s still holds', async (_, holdEvents) => {
    const onError = vi.fn();
    const bus = busForTest({ onError });
    const endpoint = open(new HandDriver());
    link(bus, endpoint, { send: { events: ['paying'] } });
    holdEvents(bus);
    bus.emit('paying', { by: 'ada' });
    endpoint.clearQueue();
    bus.emit('paying', { by: 'bob' });
    await tick(10);
    expect(endpoint.driver.sent.map(({ params }) => params.by)).toEqual(['bob']);
    expect(onError.mock.calls).toMatchObject([[{ code: SendFailed }, { payload: { by: 'ada' } }]]);
  });
});

it('an answer to the page that a frame had before its reload is no error', () => {
  const frame = open(new HandDriver({ needsGreeting: true }));
  frame.driver.bring({ jsonrpc: '2.0', id: '!earlier1', result: 1 });
  expect(frame.errors).toEqual([]);
  frame.driver.bring({ jsonrpc: '2.0', id: 'rpc.nexus.hello', result: { version: 1 } });
  frame.driver.bring({ jsonrpc: '2.0', id: '!earlier2', result: 1 });
  expect(frame.errors).toHaveLength(1);
});

it('each of many calls at once times out when its own time is up', async () => {
  const [caller, callee] = pair();
  const work = deferred();
  callee.handle('work', ({ isAnswered }) => (isAnswered ? work.promise : never()));
  const outcomes = [];
  const call = (timeout, isAnswered) =>
    caller.invoke({ method: 'work', params: { isAnswered }, timeout }).then(
      (result) => outcomes.push(result),
      () => outcomes.push(timeout),
    );
  for (let index = 0; index < 60; index++) call(index < 40 ? 100 : 200, index % 2 === 0);
  await tick(50);
  call(200, false);
  work.resolve('done');
  await tick(49);
  expect(outcomes.splice(0)).toEqual(Array(30).fill('done'));
  await tick(1);
  expect(outcomes.splice(0)).toEqual(Array(20).fill(100));
  await tick(100);
  expect(outcomes.splice(0)).toEqual(Array(10).fill(200));
  await tick(50);
  expect(outcomes).toEqual([200]);
  expect(vi.getTimerCount()).toBe(0);
});

it("does not give a later caller of a key the first one's deadline, through a gateway", async () => {
  const [gateway, server] = [1, 2].map(() => busForTest({ defaultPriority: 'critical' }));
  const [near, far] = pair();
  link(gateway, near, { send: ['pay'] });
  link(server, far, { accept: ['pay'] });
  const pay = vi.fn(() => sleep(4000).then(() => 'paid'));
  server.handle('pay', pay);
  const client = clientOf(gateway, 'ada');
  const payWithin = (timeout) => client.request('pay', {}, { idempotencyKey: 'order-1', timeout });

  const first = failureOf(payWithin(2000));
  await tick(1500);
  const second = payWithin(30_000).catch((error) => error.message);
  await tick(5000);
  expect([(await first).code, await second, pay.mock.calls.length]).toEqual([Timeout, 'paid', 1]);
});

it('does not send a key on again for its other callers when the next hop answers with a Timeout', async () => {
  const gateway = busForTest({ defaultPriority: 'critical' });
  const upstream = alone();
  link(gateway, upstream, { send: ['pay'] });
  const client = clientOf(gateway, 'ada');
  const errors = [1, 2].map(() => failureOf(client.request('pay', {}, { idempotencyKey: 'o' })));
  await tick(10);
  const error = { code: Timeout, name: 'NexusError', message: '[Nexus] Request timeout: pay' };
  upstream.driver.bring({ jsonrpc: '2.0', id: upstream.driver.sent[0].id, error });
  await tick(10);
  expect(upstream.driver.sent.filter(({ method }) => method === 'pay')).toHaveLength(1);
  expect(await Promise.all(errors)).toMatchObject([{ code: Timeout }, { code: Timeout }]);
});
