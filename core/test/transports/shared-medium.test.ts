import mitt from 'mitt';
import { NexusError } from 'nexus-bus';
import { BroadcastDriver, link, MittDriver, NexusErrorCode } from 'nexus-bus/transports';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { busForTest, sleep } from './support/lines';
import { alone, deferred, never, open, pair, patiently } from './support/wire';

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

  it('withdraws one that waits for its next hop to come online', async () => {
    const [caller, handling] = [member(sends), member(accepts)];
    const gateway = member(accepts, { defaultPriority });
    const nextHop = alone();
    nextHop.driver.become('offline');
    link(gateway, nextHop, sends);
    const queued = () => nextHop.getMetrics().queuedMessages;
    handling.handle('pay', () => vi.waitUntil(queued, patiently));
    await caller.request('pay');
    expect(queued()).toBe(0);
  });

  it("lets a retry join the handler behind it, after another member's failure", async () => {
    const behind = busForTest();
    linkGateway(member(accepts, { defaultPriority }), behind);
    const [started, retried] = [deferred(), deferred()];
    const pay = vi.fn((_, { signal }) => {
      started.resolve();
      return retried.promise.then(() => (signal.aborted ? 'aborted' : 'paid'));
    });
    behind.handle('pay', pay);
    const flaky = vi.fn(() => (retried.resolve(), never()));
    flaky.mockImplementationOnce(() =>
      started.promise.then(() => Promise.reject(new Error('Busy'))),
    );
    open(new MittDriver(emitter)).handle('pay', flaky);
    const caller = member({ ...sends, retryCount: 1, retryDelay: 0 });
    expect([await caller.request('pay'), pay.mock.calls.length]).toEqual(['paid', 1]);
  });

  it("sends a call on once, though another member's failure is retried", async () => {
    const failure = vi.fn(never).mockImplementationOnce(() => {
      throw new Error('Busy');
    });
    open(new MittDriver(emitter)).handle('pay', failure);
    const nextHop = alone();
    link(member(accepts, { defaultPriority }), nextHop, sends);
    member({ ...sends, retryCount: 1, retryDelay: 0 })
      .request('pay')
      .catch(() => {});
    await expect.poll(() => failure, patiently).toHaveBeenCalledTimes(2);
    const methods = () => nextHop.driver.sent.map(({ method }) => method);
    await expect.poll(methods, patiently).toEqual(['pay']);
  });

  it("lets a retry reach a late handler behind it, after another member's failure", async () => {
    const behind = busForTest();
    linkGateway(member(accepts, { defaultPriority }), behind);
    const [seenBehind, retried] = [deferred(), deferred()];
    behind.use(({ next }) => (seenBehind.resolve(), next()));
    const flaky = vi.fn(() => (retried.resolve(), never()));
    flaky.mockImplementationOnce(() =>
      seenBehind.promise.then(() => Promise.reject(new Error('Busy'))),
    );
    open(new MittDriver(emitter)).handle('pay', flaky);
    const answer = member({ ...sends, retryCount: 1, retryDelay: 0 }).request('pay');
    await retried.promise;
    const pay = vi.fn(() => 'paid');
    behind.handle('pay', pay);
    expect([await answer, pay.mock.calls.length]).toEqual(['paid', 1]);
  });

  it('gets the retries, and not a bus that only looks on', async () => {
    member({ accept: ['pay'] }).on('pay', () => {});
    const behind = busForTest();
    linkGateway(member(accepts, { defaultPriority }), behind);
    const lost = new NexusError('No database', NexusErrorCode.Disconnected);
    behind.handle('pay', vi.fn(() => 'paid').mockRejectedValueOnce(lost));
    expect(await member({ ...sends, retryCount: 1, retryDelay: 0 }).request('pay')).toBe('paid');
  });

  it('goes on for a second caller of a key when the first has its answer', async () => {
    const behind = busForTest();
    const seenBehind = deferred();
    behind.use(({ next }) => (seenBehind.resolve(), next()));
    const gateway = busForTest({ defaultPriority });
    link(gateway, open(new MittDriver(emitter), { instanceId: 'gateway' }), accepts);
    linkGateway(gateway, behind);
    const [ada, bob, other] = [1, 2, 3].map(() => open(new MittDriver(emitter)));
    other.handle('pay', () => seenBehind.promise.then(() => 'near'));
    const call = { method: 'pay', idempotencyKey: 'order-1' };
    const forBob = bob.invoke({ ...call, to: 'gateway' });
    expect(await ada.invoke(call)).toBe('near');
    behind.handle('pay', () => 'far');
    expect(await forBob).toBe('far');
  });
});

it('sends the retries to any member once the bus that had the request is destroyed', async () => {
  const first = member(accepts);
  const started = deferred();
  first.handle('pay', () => (started.resolve(), never()));
  const answer = member({ ...sends, retryCount: 2, retryDelay: 0 }).request('pay');
  await started.promise;
  member(accepts).handle('pay', () => 'second');
  first.destroy();
  expect(await answer).toBe('second');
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
  const pay = vi.fn(() => vi.waitUntil(() => arrived.mock.calls.length === 2, patiently));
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

describe.each(Object.entries(holders))('an event that waits for %s', (holder, holding) => {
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
    await expect.poll(() => ping, patiently).toHaveBeenCalledTimes(2);
    expect(heard).toEqual(['bob']);
    gate.resolve();
    await expect.poll(() => heard, patiently).toEqual(['bob', 'ada 1', 'ada 2']);
  });

  /** Each asks for the one result of `ask`. */
  const ways = {
    answer: (bus) => bus.request('ask'),
    chunk: (bus) => bus.stream('ask')[Symbol.asyncIterator]().next(),
    'answer to requestAll': (bus) => {
      const answered = deferred();
      bus.trace(({ type, event }) => type === 'reply' && event === 'ask' && answered.resolve());
      bus.requestAll('ask').catch(() => {});
      return answered.promise;
    },
  };

  describe.each(Object.entries(ways))('and the %s', (way, ask) => {
    /** Ada answers, after `emitting` has sent the event. */
    function askAda(bus, emitting) {
      const ada = member({ send: ['slow'], accept: ['ask'] });
      const asked = deferred();
      const answer = () => ((emitting ?? ada).emit('slow'), asked.resolve(), ['one']);
      ada.handle('ask', answer);
      ada.handleStream('ask', answer);
      return { asked: asked.promise, answered: ask(bus) };
    }

    // A chunk waits for no middleware.
    it.runIf(holder === 'a schema' || way !== 'chunk')(
      'of its sender keep their order',
      async () => {
        const bus = holding(gate.promise);
        const order = [];
        bus.trace(({ type }) => type === 'emit' && order.push('event'));
        const { asked, answered } = askAda(bus);
        void answered.then(() => order.push('answer'));
        await asked;
        await sleep(20);
        gate.resolve();
        await expect.poll(() => order, patiently).toEqual(['event', 'answer']);
      },
    );

    it('of another member do not', async () => {
      const bus = holding(gate.promise);
      const listener = vi.fn();
      bus.on('slow', listener);
      await askAda(bus, member({ send: ['slow'] })).answered;
      gate.resolve();
      expect(listener).not.toHaveBeenCalled();
      await expect.poll(() => listener, patiently).toHaveBeenCalledOnce();
    });
  });

  it("is not overtaken by its sender's requestAll", async () => {
    const bus = holding(gate.promise);
    const ada = member(sends);
    const order = [];
    bus.on('slow', () => order.push('event'));
    bus.handle('ask', () => order.push('request'));
    ada.emit('slow');
    ada.requestAll('ask').catch(() => {});
    await sleep(20);
    gate.resolve();
    await expect.poll(() => order, patiently).toEqual(['event', 'request']);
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
