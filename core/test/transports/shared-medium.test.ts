import mitt from 'mitt';
import { BroadcastDriver, link, MittDriver, NexusErrorCode } from 'nexus-bus/transports';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { busForTest } from './support/lines';
import { deferred, open, pair } from './support/wire';

let emitter;
beforeEach(() => void (emitter = mitt()));

function member(lists, options = {}, driver = new MittDriver(emitter)) {
  const bus = busForTest(options);
  link(bus, open(driver), lists);
  return bus;
}

const sends = { send: ['**'] };
const accepts = { accept: ['**'] };

function linkGateway(gateway, behind) {
  const [near, far] = pair();
  link(gateway, near, sends);
  link(behind, far, accepts);
}

describe.each(['normal', 'critical'])('a gateway on the %s lane', (defaultPriority) => {
  it('withdraws a request that another member has answered', async () => {
    const [caller, handling] = [member(sends), member(accepts)];
    const behind = busForTest();
    linkGateway(member(accepts, { defaultPriority }), behind);
    const seenBehind = deferred();
    behind.use(({ next }) => (seenBehind.resolve(), next()));
    handling.handle('pay', () => seenBehind.promise.then(() => 'near'));
    expect(await caller.request('pay')).toBe('near');

    const late = vi.fn(() => 'far');
    behind.handle('pay', late);
    await behind.settled();
    expect(late).not.toHaveBeenCalled();
  });
});

it("runs a caller's key once behind two tabs that both pass it on", async () => {
  const tab = (lists) => member(lists, {}, new BroadcastDriver({ channel: 'two-gateways' }));
  const server = busForTest();
  const arrived = vi.fn();
  const serving = open(new MittDriver(emitter));
  serving.useResponseInterceptor((call) => (call.method === 'pay' && arrived(), call));
  link(server, serving, accepts);
  for (const gateway of [tab(accepts), tab(accepts)]) {
    link(gateway, open(new MittDriver(emitter)), sends);
  }
  const pay = vi.fn(() => vi.waitUntil(() => arrived.mock.calls.length === 2));
  server.handle('pay', pay);
  await tab(sends).request('pay', 1, { idempotencyKey: 'order-1' });
  expect(pay).toHaveBeenCalledOnce();
});

/** Each makes a bus hold the event `slow` until `gate` resolves. */
const holders = {
  'a schema': (gate, options) => {
    const validate = (value) => gate.then(() => ({ value }));
    const schemas = { slow: { '~standard': { version: 1, vendor: 'test', validate } } };
    return member({ ...sends, ...accepts }, { ...options, schemas });
  },
  'a middleware': (gate, options) => {
    const bus = member({ ...sends, ...accepts }, options);
    bus.use('slow', ({ next }) => gate.then(() => next()));
    return bus;
  },
};

describe.each(Object.entries(holders))('an event that waits for %s', (_, holding) => {
  let gate;
  beforeEach(() => void (gate = deferred()));

  it('holds up its sender, and no other member', async () => {
    const bus = holding(gate.promise);
    const [ada, bob] = [member(sends), member(sends)];
    const heard = [];
    bus.on('slow', (text) => heard.push(text));
    bus.on('quick', (text) => heard.push(text));
    const ping = vi.fn(() => 'pong');
    bus.handle('ping', ping);
    ada.emit('slow', 'ada 1');
    ada.emit('quick', 'ada 2');
    bob.emit('quick', 'bob');
    expect(await bob.request('ping')).toBe('pong');
    bob.requestAll('ping').catch(() => {});
    await expect.poll(() => ping).toHaveBeenCalledTimes(2);
    expect(heard).toEqual(['bob']);
    gate.resolve();
    await expect.poll(() => heard).toEqual(['bob', 'ada 1', 'ada 2']);
  });

  it("is not overtaken by its sender's answer", async () => {
    const bus = holding(gate.promise);
    const ada = member({ send: ['slow'], accept: ['ask'] });
    const order = [];
    bus.on('slow', () => order.push('event'));
    const asked = deferred();
    ada.handle('ask', () => (ada.emit('slow'), asked.resolve()));
    const answered = bus.request('ask').then(() => order.push('answer'));
    await asked.promise;
    await ada.settled();
    await new Promise((resolve) => setTimeout(resolve, 20));
    gate.resolve();
    await answered;
    expect(order).toEqual(['event', 'answer']);
  });

  it('counts towards one limit, whatever names its senders give', () => {
    const onError = vi.fn();
    holding(gate.promise, { onError, limits: { queue: 3 } });
    for (const instanceId of ['a', 'b', 'c', 'd']) {
      open(new MittDriver(emitter), { instanceId }).notify('slow');
    }
    expect(onError.mock.calls).toMatchObject([[{ code: NexusErrorCode.LimitExceeded }, {}]]);
  });
});
