import { AsyncLocalStorage } from 'node:async_hooks';
import { NexusErrorCode } from 'nexus-bus';
import { createBus, peers, requests } from 'nexus-bus/lean';
import { outbox } from 'nexus-bus/storage';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { reactive } from 'vue';
import {
  errorWith,
  failingStorage,
  openBus,
  openTab,
  slowStorage,
  storedRequests,
} from './support';

const { Timeout, Destroyed, LimitExceeded, SendFailed } = NexusErrorCode;
const HOUR = 3_600_000;
const pass = (ms = 500) => vi.advanceTimersByTimeAsync(ms);

let map;
beforeEach(() => {
  map = new Map();
  vi.useFakeTimers();
  // One tab at a time here, so that nothing needs real time.
  vi.stubGlobal('BroadcastChannel', undefined);
});
afterEach(() => vi.useRealTimers());

/** Leaves these orders in the storage, as a page does that is closed while offline. */
async function leaveBehind(payloads, options = {}) {
  const { bus, place } = openTab(map);
  payloads.forEach((payload) => place(payload, options));
  await pass();
  bus.destroy();
  await pass();
}

describe.each([
  ['a Map', () => map],
  ['an async storage', () => slowStorage(map)],
])('an outbox on %s', (_, storage) => {
  it('stores a request before it is sent, and deletes it at its result', async () => {
    const { bus, place, outcomes, errors } = openTab(storage());
    bus.handle('order:place', (_, { idempotencyKey }) => ({
      idempotencyKey,
      stored: storedRequests(map),
    }));
    const answer = place('tea');
    await pass();
    const value = await answer;
    const request = { name: 'order:place', payload: 'tea', idempotencyKey: value.idempotencyKey };
    expect(value.idempotencyKey).toBeTruthy();
    expect(value.stored).toMatchObject([request]);
    expect(outcomes).toEqual([{ ...request, ok: true, value }]);
    expect([map.size, errors, vi.getTimerCount()]).toEqual([0, [], 0]);
  });

  it('sends one at a time and in order, those from before a reload first', async () => {
    await leaveBehind([1, 2, 3]);
    vi.setSystemTime(Date.now() - HOUR);
    const { bus, place, outcomes } = openTab(storage());
    const log = [];
    bus.handle('order:place', async (n) => {
      log.push(n);
      await new Promise((resolve) => setTimeout(resolve, 100 / n));
      log.push(-n);
    });
    place(4);
    place(5);
    await pass(1000);
    expect(log).toEqual([1, -1, 2, -2, 3, -3, 4, -4, 5, -5]);
    expect(outcomes.map(({ payload }) => payload)).toEqual([1, 2, 3, 4, 5]);
  });

  it('has the stored requests in `pending` when `ready` resolves', async () => {
    await leaveBehind([1, 2]);
    const { box, waiting } = openTab(storage());
    const atReady = box.ready.then(waiting);
    await pass();
    expect(await atReady).toEqual([1, 2]);
  });

  it('clears what is stored, what is being stored and what has not been read, but no later request', async () => {
    await leaveBehind([1, 2]);
    const { bus, box, place, outcomes } = openTab(storage());
    const handler = vi.fn((n) => n);
    bus.handle('order:place', handler);
    const cleared = place(3);
    const left = box.clear().then(() => storedRequests(map).filter(({ payload }) => payload < 4));
    const later = place(4);
    await pass();
    expect(await cleared).toMatchObject({
      code: SendFailed,
      message: expect.stringMatching(/Outbox cleared/),
    });
    expect([await left, await later, handler.mock.calls.length]).toEqual([[], 4, 1]);
    expect(
      outcomes
        .filter(({ ok }) => !ok)
        .map(({ payload }) => payload)
        .sort(),
    ).toEqual([1, 2, 3]);
  });

  it('clears all the same if it is ended at once', async () => {
    await leaveBehind([1, 2]);
    const { box } = openTab(storage());
    box.clear();
    box.unsubscribe();
    await pass();
    expect(map.size).toBe(0);
  });

  it.each(['box', 'bus'])(
    'deletes nothing when the %s ends, and rejects the callers',
    async (what) => {
      const { bus, box, place, outcomes } = openTab(storage(), { retryIf: () => false });
      const answers = [place(1)];
      await pass();
      answers.push(place(2));
      if (what === 'box') box();
      else bus.destroy();
      expect(await Promise.all(answers)).toMatchObject([{ code: Destroyed }, { code: Destroyed }]);
      const handler = vi.fn();
      bus.handle('order:place', handler);
      await pass();
      expect(storedRequests(map)).toMatchObject([{ payload: 1 }, { payload: 2 }]);
      expect([outcomes, handler.mock.calls, vi.getTimerCount()]).toEqual([[], [], 0]);
    },
  );
});

describe('which errors keep a request', () => {
  async function failOnce(error, options = {}) {
    const tab = openTab(map, options);
    const keys = [];
    tab.bus.handle('order:place', (_, { idempotencyKey }) => {
      if (keys.push(idempotencyKey) === 1) throw error;
      return 'placed';
    });
    const answer = tab.place('tea');
    await pass(2000);
    return { ...tab, keys, answer: await answer };
  }

  it.each([
    'Timeout',
    'Disconnected',
    'Destroyed',
    'CircuitOpen',
    'LimitExceeded',
    'SendFailed',
    429,
    4401,
  ])('%s does, and the next try has the same key', async (code) => {
    const { answer, keys, outcomes } = await failOnce(errorWith(code));
    expect([answer, keys, outcomes.length]).toEqual(['placed', [keys[0], keys[0]], 1]);
  });

  it.each([
    new Error('Sold out'),
    errorWith(403),
    errorWith('InvalidParams'),
    errorWith('LimitExceeded', 'Message too large'),
    errorWith('SendFailed', 'Send failed', { cause: new TypeError('No JSON') }),
  ])('%s is final', async (error) => {
    const { answer, outcomes } = await failOnce(error);
    expect(answer).toBe(error);
    expect(outcomes).toMatchObject([{ ok: false, value: error }]);
    expect(map.size).toBe(0);
  });

  it('`retryIf` overrules both ways, and `undefined` leaves the default', async () => {
    expect((await failOnce(new Error('Busy'), { retryIf: () => true })).answer).toBe('placed');
    expect((await failOnce(errorWith(429), { retryIf: () => false })).answer.code).toBe(429);
    expect((await failOnce(errorWith(429), { retryIf() {} })).answer).toBe('placed');
  });

  it('a `retryIf` that throws is reported, and the default counts', async () => {
    const mistake = new Error('Mistake');
    const retryIf = () => {
      throw mistake;
    };
    expect(await failOnce(errorWith(429), { retryIf })).toMatchObject({
      answer: 'placed',
      errors: [mistake],
    });
  });

  it('an async `retryIf` is reported, and the default counts', async () => {
    expect(await failOnce(errorWith(403), { retryIf: async () => false })).toMatchObject({
      answer: { code: 403 },
      errors: [{ message: expect.stringMatching(/retryIf.*not a promise/) }],
    });
  });

  it('does not make a request wait for the failures of one that was cleared', async () => {
    const { bus, box, place } = openTab(map);
    const handler = vi.fn(() => Promise.reject(errorWith(429)));
    bus.handle('order:place', handler);
    place(1);
    await pass(HOUR);
    await box.clear();
    handler.mockClear();
    place(2);
    await pass(2500);
    expect(handler.mock.calls.length).toBeGreaterThan(1);
  });

  it('counts a try that a peer has failed, so that the next is a new attempt', async () => {
    const { bus, place } = openTab(map, { retryIf: () => true });
    const request = vi.fn().mockRejectedValueOnce(new Error('Busy')).mockResolvedValue('placed');
    bus.connect({ request });
    place('tea');
    await pass(10_000);
    expect(request.mock.calls.map(([, , offer]) => offer.delivery.attempt)).toEqual([1, 2]);
  });

  it('waits longer after each failure, and holds back the requests behind', async () => {
    const { bus, place } = openTab(map);
    const handler = vi.fn(() => Promise.reject(errorWith(429)));
    bus.handle('order:place', handler);
    place(1);
    place(2);
    await pass(60_000);
    expect(new Set(handler.mock.calls.map(([n]) => n))).toEqual(new Set([1]));
    expect(handler.mock.calls.length).toBeGreaterThan(4);
    expect(handler.mock.calls.length).toBeLessThan(10);
  });
});

describe('deadlines and aborts', () => {
  it('has no deadline of its own, and runs a slow handler once', async () => {
    const { bus, place } = openTab(map);
    const answer = place('tea');
    await pass(HOUR);
    const handler = vi.fn(() => new Promise((resolve) => setTimeout(resolve, HOUR, 'placed')));
    bus.handle('order:place', handler);
    await pass(2 * HOUR);
    expect([await answer, handler.mock.calls.length]).toEqual(['placed', 1]);
  });

  it.each([0, 1])('an abort removes the unsent request at position %i', async (position) => {
    const { bus, place, outcomes } = openTab(map);
    const controller = new AbortController();
    const answers = [0, 1, 2].map((n) =>
      place(n, n === position ? { signal: controller.signal } : {}),
    );
    await pass();
    controller.abort('no');
    const handler = vi.fn((n) => n);
    bus.handle('order:place', handler);
    await pass();
    expect(await Promise.all(answers)).toEqual([0, 1, 2].with(position, 'no'));
    expect(handler).toHaveBeenCalledTimes(2);
    expect(outcomes[0]).toMatchObject({ payload: position, ok: false, value: 'no' });
    expect(map.size).toBe(0);
  });

  it('stores nothing for a signal that has aborted, or aborts at once', async () => {
    const { place } = openTab(map);
    const controller = new AbortController();
    const answers = [
      place(1, { signal: AbortSignal.abort('no') }),
      place(2, { signal: controller.signal }),
    ];
    controller.abort('no');
    await pass();
    expect([await Promise.all(answers), map.size]).toEqual([['no', 'no'], 0]);
  });

  it('a deadline removes an unsent request, also after a reload', async () => {
    const { bus, place } = openTab(map);
    const answer = place(1, 1000);
    await pass(1100);
    expect([(await answer).code, map.size]).toEqual([Timeout, 0]);
    bus.destroy();

    await leaveBehind([2], { timeout: 5000 });
    const { outcomes } = openTab(map);
    await pass(3000);
    expect(outcomes).toEqual([]);
    await pass(1100);
    expect(outcomes).toMatchObject([{ payload: 2, ok: false, value: { code: Timeout } }]);
  });

  it('a request that has been sent outlives its caller, and `onSettled` hears the outcome', async () => {
    const { bus, place, outcomes } = openTab(map);
    bus.handle('order:place', async (_, { signal }) => {
      await new Promise((resolve) => setTimeout(resolve, 2000));
      return signal.aborted ? 'aborted' : 'placed';
    });
    const answer = place('tea', 1000);
    await pass(1500);
    expect([(await answer).code, storedRequests(map)]).toMatchObject([Timeout, [{ sent: true }]]);
    await pass(1000);
    expect(outcomes).toMatchObject([{ ok: true, value: 'placed' }]);
  });

  it('a request that a peer has taken counts as sent, and outlives its caller', async () => {
    const { bus, place, outcomes } = openTab(map);
    bus.connect({ request: () => new Promise((resolve) => setTimeout(resolve, 2000, 'placed')) });
    place('tea', { timeout: 1000 });
    await pass(3000);
    expect(outcomes).toMatchObject([{ payload: 'tea', ok: true, value: 'placed' }]);
  });

  it('an abort after an unknown outcome does not remove it', async () => {
    const { bus, place, outcomes } = openTab(map);
    bus.handle(
      'order:place',
      vi.fn(() => 'placed').mockRejectedValueOnce(errorWith('Disconnected')),
    );
    const controller = new AbortController();
    place('tea', { signal: controller.signal });
    await pass(200);
    controller.abort();
    await pass(2000);
    expect(outcomes).toMatchObject([{ ok: true, value: 'placed' }]);
  });
});

describe('limits', () => {
  it('rejects the 1,001st request, counting those from before a reload', async () => {
    await leaveBehind(Array.from({ length: 999 }, (_, n) => n));
    const { place, waiting } = openTab(map);
    place('last');
    expect(await place('too many')).toMatchObject({
      code: LimitExceeded,
      message: expect.stringMatching(/maxSize of 1000/),
    });
    await pass();
    expect([waiting().length, storedRequests(map).length]).toEqual([1000, 1000]);
  });

  it('does not send a request that is 24 hours old, and says so', async () => {
    await leaveBehind(['old']);
    vi.setSystemTime(Date.now() + HOUR);
    await leaveBehind(['young']);
    vi.setSystemTime(Date.now() + 23 * HOUR);
    const { bus, outcomes } = openTab(map);
    bus.handle('order:place', () => 'placed');
    await pass();
    expect(outcomes).toMatchObject([
      {
        payload: 'old',
        ok: false,
        value: { code: Timeout, message: expect.stringMatching(/maxAge/), data: { sent: false } },
      },
      { payload: 'young', ok: true },
    ]);
  });

  it('rejects a living caller at `maxAge`', async () => {
    const answer = openTab(map, { maxAge: 2000 }).place('tea');
    await pass(2100);
    expect([(await answer).message, map.size]).toEqual(['[Nexus] Past maxAge: order:place', 0]);
  });
});

describe('a storage that fails', () => {
  it.each([[['set']], [['delete']], [['get', 'set', 'delete', 'entries']]])(
    'in %j is reported, and each request runs once, in order',
    async (methods) => {
      const { bus, box, place, errors } = openTab(failingStorage(methods, map));
      const handler = vi.fn((n) => n);
      bus.handle('order:place', handler);
      await box.ready;
      place(1);
      place(2);
      await pass(10_000);
      const last = place(3);
      await pass(10_000);
      expect([await last, handler.mock.calls.map(([n]) => n)]).toEqual([3, [1, 2, 3]]);
      expect(errors[0]).toMatchObject({
        message: expect.stringMatching(/Storage failed.*No room/),
        cause: { name: 'QuotaExceededError' },
      });
    },
  );

  it('marks a request as unstored while no write of it has succeeded', async () => {
    const broken = ['set'];
    const { bus, box, place, outcomes } = openTab(failingStorage(broken, map));
    const marks = (requests) => requests.map(({ payload, unstored }) => [payload, unstored]);
    const expected = [
      ['tea', undefined],
      ['cup', undefined],
    ];
    const firstSeen = vi.fn();
    box.pending.subscribe(firstSeen);
    place('tea');
    await pass();
    expect(marks(firstSeen.mock.calls.find(([list]) => list.length)[0])).toEqual([['tea', true]]);
    broken.pop();
    place('cup');
    await pass();
    expect(marks(box.pending.value)).toEqual(expected);
    expect(storedRequests(map).map(({ payload }) => payload)).toEqual(['tea', 'cup']);

    // The note that the cup has been sent can't be written, but the cup is still stored.
    broken.push('set');
    const handler = vi.fn().mockReturnValueOnce('tea').mockRejectedValueOnce(errorWith('Timeout'));
    bus.handle('order:place', handler);
    await pass(10_000);
    expect(marks(outcomes)).toEqual(expected);
  });
});

describe('beside other features', () => {
  it('leaves other names, events and remote requests alone', async () => {
    const { bus, outcomes } = openTab(map);
    const heard = vi.fn();
    bus.on('order:seen', heard);
    bus.handle('order:place', () => storedRequests(map).length);
    bus.handle('price', () => storedRequests(map).length);
    bus.emit('order:seen');
    const answers = [bus.request('price'), bus.connect({}).request('order:place', 1)];
    await pass();
    expect([await Promise.all(answers), outcomes, heard.mock.calls.length]).toEqual([
      [0, 0],
      [],
      1,
    ]);
  });

  it("keeps the caller's key and metadata over a reload", async () => {
    await leaveBehind(['tea'], { idempotencyKey: 'mine', metadata: { till: 2 } });
    const { bus, outcomes } = openTab(map);
    bus.handle('order:place', (_, { idempotencyKey, metadata }) => [idempotencyKey, metadata]);
    await pass();
    expect(outcomes[0].value).toEqual(['mine', { till: 2 }]);
  });

  it('sends the payload as it was at the request, without proxies', async () => {
    const { bus, place, errors } = openTab(slowStorage(map));
    bus.handle('order:place', (cart) => cart);
    const cart = reactive({ items: ['tea'] });
    const answer = place(cart);
    cart.items.length = 0;
    await pass();
    expect([await answer, errors]).toEqual([{ items: ['tea'] }, []]);
  });

  it('gives each try the payload as it was, whatever a handler did to it', async () => {
    const { bus, place } = openTab(map);
    const handler = vi.fn(({ items }) => items.pop());
    handler.mockImplementationOnce(({ items }) => (items.pop(), Promise.reject(errorWith(429))));
    bus.handle('order:place', handler);
    const answer = place({ items: ['tea'] });
    await pass(2000);
    expect(await answer).toBe('tea');
  });

  it('passes each try through middleware, and stores nothing that middleware adds', async () => {
    const { bus, place } = openTab(map);
    let token = 0;
    bus.use('order:*', ({ next }) => next({ metadata: { token: ++token } }));
    bus.handle('order:place', (_, { metadata }) => {
      if (metadata.token === 1) throw errorWith(429);
      return [metadata.token, storedRequests(map)[0].metadata];
    });
    const answer = place('tea');
    await pass(2000);
    expect(await answer).toEqual([2, undefined]);
  });

  it('does not queue the request of a middleware behind the try that it is working on', async () => {
    const { bus, place } = openTab(map);
    bus.use('order:place', ({ next, request }) =>
      next().catch(() => request('order:place', 'again')),
    );
    bus.handle('order:place', (item) =>
      item === 'again' ? 'placed' : Promise.reject(errorWith(401)),
    );
    const answer = place('tea');
    await pass();
    expect(await Promise.race([answer, 'stuck'])).toBe('placed');
  });

  it('leaves streams and requestAll alone', async () => {
    const { bus, outcomes } = openTab(map);
    bus.handle('order:place', () => 'placed');
    bus.handleStream('order:track', async function* () {
      yield 'sent';
    });
    const answers = [
      bus.requestAll('order:place'),
      bus.stream('order:track')[Symbol.asyncIterator]().next(),
    ];
    await pass();
    expect(await Promise.all(answers)).toMatchObject([[{ value: 'placed' }], { value: 'sent' }]);
    expect(outcomes).toEqual([]);
  });

  it('tries again at once when the browser comes online', async () => {
    const page = new EventTarget();
    vi.stubGlobal('addEventListener', page.addEventListener.bind(page));
    const { bus, place, outcomes } = openTab(map);
    bus.handle('order:place', vi.fn().mockRejectedValueOnce(errorWith('Disconnected')));
    place('tea');
    await pass(100);
    expect(outcomes).toEqual([]);
    page.dispatchEvent(new Event('online'));
    await pass(100);
    expect(outcomes).toMatchObject([{ ok: true }]);
  });

  it('tries again what chaos has dropped', async () => {
    const { bus, place } = openTab(map, {}, { chaos: { dropRate: 1, quiet: true } });
    bus.handle('order:place', () => 'placed');
    const answer = place('tea');
    await pass();
    bus.config.chaos = false;
    await pass(6000);
    expect(await answer).toBe('placed');
  });

  it("runs each handler in its own caller's async context", async () => {
    const store = new AsyncLocalStorage();
    const { bus, place } = openTab(map);
    bus.handle('order:place', () => store.getStore());
    const answers = ['ann', 'bob'].map((user) => store.run(user, place));
    await pass();
    expect(await Promise.all(answers)).toEqual(['ann', 'bob']);
  });

  it('gives a request to the newest of two outboxes only', async () => {
    const { bus, place, outcomes } = openTab(map);
    const onSettled = vi.fn();
    outbox(bus, { name: 'other', requests: ['order:place'], onSettled });
    bus.handle('order:place', () => 'placed');
    place('tea');
    await pass();
    expect([outcomes.length, onSettled.mock.calls.length]).toEqual([0, 1]);
  });

  it('shows and sends nothing of a name that only starts alike', async () => {
    const first = openTab(map, { name: 'shop/1' });
    first.place('tea');
    await pass();
    const { box, waiting } = openTab(map, { name: 'shop' });
    await box.ready;
    expect([first.waiting(), waiting()]).toEqual([['tea'], []]);
  });

  it('works in memory, on a lean bus', async () => {
    const bus = createBus().with(peers());
    const box = outbox(bus, { name: 'shop', requests: ['order:*'] });
    const answer = bus.request('order:place', 'tea');
    await pass();
    expect(box.pending.value).toMatchObject([{ payload: 'tea' }]);
    bus.handle('order:place', () => 'placed');
    await pass();
    expect(await answer).toBe('placed');
  });
});

describe('pending', () => {
  it('tells subscribers of each change, and is the same array in between', async () => {
    const { bus, box, place } = openTab(map);
    const seen = [];
    box.pending.subscribe((list) => seen.push(list.map(({ payload }) => payload)));
    box.pending.subscribe(() => seen.push('ended'))();
    place(1);
    place(2);
    await pass();
    const before = box.pending.value;
    await pass(HOUR);
    expect(box.pending.value).toBe(before);
    bus.handle('order:place', () => {});
    await pass();
    expect(seen).toEqual([[1], [1, 2], [2], []]);
  });

  it('is empty once the outbox has ended, so that the next user sees nothing of it', async () => {
    const { box, place, waiting } = openTab(map);
    const seen = [];
    box.pending.subscribe((list) => seen.push(list.length));
    place(1);
    await pass();
    box.unsubscribe();
    expect([seen, waiting(), storedRequests(map).length]).toEqual([[1, 0], [], 1]);
  });

  it('reports a subscriber or an `onSettled` that fails, and goes on', async () => {
    const fail = () => Promise.reject(new Error('Mistake'));
    const { bus, box, place, errors } = openTab(map, { onSettled: fail });
    box.pending.subscribe(fail);
    bus.handle('order:place', (n) => n);
    const answer = place(1);
    await pass();
    expect([await answer, errors.length]).toEqual([1, 3]);
  });
});

describe('arguments', () => {
  it.each([
    ['name', undefined],
    ['name', ''],
    ['requests', 'order:place'],
    ['requests', ['']],
    ['storage', { getItem() {} }],
    ['maxSize', 0],
    ['maxAge', -1],
    ['onSettled', 1],
    ['retryIf', true],
  ])('refuses %s: %j', (option, value) => {
    const options = { name: 'shop', requests: [], [option]: value };
    expect(() => outbox(openBus().bus, options)).toThrow(`Invalid ${option}`);
  });

  it('names the feature that a lean bus lacks', () => {
    const bus = createBus().with(requests());
    expect(() => outbox(bus, { name: 'shop', requests: [] })).toThrow('peers()');
  });

  it('refuses a bus whose connections know no outbox, as those of the first release', () => {
    const unsubscribe = vi.fn();
    const bus = { emit() {}, listenerCount() {}, connect: () => ({ unsubscribe }) };
    expect(() => outbox(bus, { name: 'shop', requests: [] })).toThrow(
      'a release that has the outbox',
    );
    expect(unsubscribe).toHaveBeenCalled();
  });

  it('still checks the options of a request', () => {
    expect(() => openTab(map).bus.request('order:place', 1, { timeout: -1 })).toThrow(
      'Invalid timeout',
    );
  });
});
