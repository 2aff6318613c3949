import { NexusErrorCode, type HandlerContext } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  abortListeners,
  delay,
  hear,
  LANES,
  nexusError,
  pending,
  rejected,
  resolved,
  setup,
  setupSync,
  throwing,
  thrownBy,
  tick,
  typeError,
  useFakeClock,
  watch,
} from './harness';

useFakeClock();

const error = new Error('boom');
const timedOut = rejected(nexusError(NexusErrorCode.Timeout));
const never = () => new Promise(() => {});

describe('a handler', () => {
  it.each([7, undefined, null, false])('answers with %o, at once or later', async (result) => {
    const { bus } = setup();
    bus.handle('now', () => result);
    bus.handle('later', () => delay(10).then(() => result));
    const outcomes = [watch(bus.request('now')), watch(bus.request('later'))];
    await tick(10);
    expect(outcomes).toEqual([resolved(result), resolved(result)]);
  });

  it('gets the params and a local context', async () => {
    const { bus } = setupSync();
    bus.handle('a', (params, { signal, remote, metadata, context }) => [
      params,
      signal.aborted,
      remote,
      metadata,
      context,
    ]);
    expect(await bus.request('a', { id: 1 })).toEqual([
      { id: 1 },
      false,
      false,
      undefined,
      undefined,
    ]);
  });

  it.each([throwing(error), () => Promise.reject(error)])(
    'rejects the request with its error, which is not reported (%#)',
    async (handler) => {
      const { bus, errors } = setupSync();
      bus.handle('a', handler);
      await expect(bus.request('a')).rejects.toBe(error);
      expect(errors).toEqual([]);
    },
  );

  it('yields to a newer one, and takes over again when that ends', async () => {
    const { bus } = setupSync();
    const oldest = vi.fn(() => 1);
    bus.handle('a', oldest);
    const [second, third] = [bus.handle('a', () => 2), bus.handle('a', () => 3)];
    expect(await bus.request('a')).toBe(3);
    second();
    expect(await bus.request('a')).toBe(3);
    expect(oldest).not.toHaveBeenCalled();
    third();
    expect(await bus.request('a')).toBe(1);
  });

  it('does not get a request that an older one is working on', async () => {
    const { bus } = setupSync();
    bus.handle('a', () => delay(10).then(() => 'old'));
    const outcome = watch(bus.request('a'));
    const newer = vi.fn(never);
    bus.handle('a', newer);
    await tick(10);
    expect([outcome, newer.mock.calls]).toEqual([resolved('old'), []]);
  });

  it('still answers a request that it took before it was ended', async () => {
    const { bus } = setupSync();
    const end = bus.handle('a', () => delay(10).then(() => 1));
    const outcome = watch(bus.request('a'));
    end();
    await tick(10);
    expect(outcome).toEqual(resolved(1));
  });

  it('never gets an emit, nor a replay', async () => {
    const { bus } = setupSync({ replayMemory: 1 });
    const handler = vi.fn();
    bus.emit('a', 1);
    bus.handle('a', handler, { replay: true });
    bus.emit('a', 2);
    await tick(10);
    expect(handler).not.toHaveBeenCalled();
  });

  it('may make requests of its own', async () => {
    const { bus } = setup();
    bus.handle('factorial', async (n) => (n ? n * (await bus.request('factorial', n - 1)) : 1));
    const outcome = watch(bus.request('factorial', 5));
    await tick(20);
    expect(outcome).toEqual(resolved(120));
  });

  it('is refused for a pattern, and so is a request', () => {
    const { bus } = setup();
    expect(thrownBy(() => bus.handle('a:*', () => {}))).toEqual(typeError('a:*'));
    expect(thrownBy(() => bus.request('a:*'))).toEqual(typeError('a:*'));
  });

  it('is given the very payload, not a copy', async () => {
    const { bus } = setupSync();
    const payload = {};
    bus.handle('a', (params) => params);
    expect(await bus.request('a', payload)).toBe(payload);
  });

  it.each(LANES)('gets no %s event of its name', async (priority) => {
    const { bus } = setup();
    const handler = vi.fn();
    bus.handle('a', handler);
    bus.emit('a', 1, { priority });
    await tick(10);
    expect(handler).not.toHaveBeenCalled();
  });
});

describe('who gets a request', () => {
  it.each(['before', 'after'])(
    'every exact listener does, subscribed %s the handler',
    async (when) => {
      const { bus } = setupSync();
      const [on, once] = [vi.fn(), vi.fn()];
      if (when === 'after') bus.handle('a', () => 'answer');
      bus.on('a', on);
      bus.once('a', once);
      if (when === 'before') bus.handle('a', () => 'answer');
      expect([await bus.request('a', 1), await bus.request('a', 2)]).toEqual(['answer', 'answer']);
      expect([on.mock.calls, once.mock.calls]).toEqual([[[1], [2]], [[1]]]);
    },
  );

  it('patterns, history, cursors, waitFor, events and pipes do not', async () => {
    const { bus } = setupSync({ replayMemory: 1 });
    const bystander = vi.fn();
    const join = () => {
      bus.on('*', bystander, true);
      bus.pipe('a', bystander, { replay: true });
      bus.cursor('a').subscribe(bystander);
      return [watch(bus.waitFor('a')), watch(bus.events('a').next())];
    };
    const early = join();
    watch(bus.request('a', 1));
    const late = join();
    await tick(10);
    expect(bystander).not.toHaveBeenCalled();
    expect([...early, ...late]).toEqual([pending, pending, pending, pending]);
    expect(bus.cursor('a', 0).value).toBe(0);
  });

  it.each([
    [7],
    ['x'],
    [null],
    [[1, 2]],
    [new Date(5)],
    [new Map([[1, 2]])],
    [{ a: 1 }],
    [
      new (class Point {
        x = 1;
      })(),
    ],
  ])('a responder gets %o as it was sent', async (payload) => {
    const { bus } = setupSync();
    bus.handle('handled', (params) => params);
    bus.on('heard', (params) => bus.reply(params, params));
    expect(await bus.request('handled', payload)).toStrictEqual(payload);
    expect(await bus.request('heard', payload)).toStrictEqual(payload);
  });
});

describe('reply', () => {
  it.each([[{ id: 1 }], [[1]], [Object.freeze({ id: 1 })], [Object.create(null)]])(
    'tells apart two requests that share %o, at any later time',
    async (shared) => {
      const { bus, errors } = setupSync();
      const given = hear(bus, 'a');
      const outcomes = [watch(bus.request('a', shared)), watch(bus.request('a', shared))];
      await tick(100);
      bus.reply(given[1], 'second');
      bus.reply(given[0], 'first');
      await tick();
      expect(outcomes).toEqual([resolved('first'), resolved('second')]);
      expect(Reflect.ownKeys(given[0] as object)).toEqual(Reflect.ownKeys(shared));
      expect(errors).toEqual([]);
    },
  );

  it('works on a shallow copy, in which a __proto__ key stays a key', () => {
    const { bus } = setupSync();
    const given = hear(bus, 'a') as { inner: object }[];
    const payload = JSON.parse('{"inner":{},"__proto__":{"admin":true}}');
    watch(bus.request('a', payload));
    expect(given[0]).not.toBe(payload);
    expect(given[0]!.inner).toBe(payload.inner);
    expect('admin' in given[0]!).toBe(false);
  });

  it('finds another object later, while just one open request has it', async () => {
    const { bus, errors } = setupSync();
    const date = new Date();
    bus.on('a', () => {});
    for (const result of [1, 2]) {
      const outcome = watch(bus.request('a', date));
      await tick(10);
      bus.reply(date, result);
      await tick();
      expect(outcome).toEqual(resolved(result));
    }
    expect(errors).toEqual([]);
  });

  it.each([
    ['an object that two open requests have', new Date(), 2],
    ['a primitive, after the listener has returned', 7, 1],
  ])('points to handle for %s', async (_, payload, count) => {
    const { bus, errors } = setupSync();
    bus.on('a', () => {});
    const outcomes = Array.from({ length: count }, () => watch(bus.request('a', payload)));
    bus.reply(payload, 1);
    await tick();
    expect(outcomes).toEqual(outcomes.map(() => pending));
    expect(errors).toEqual([
      expect.objectContaining({ message: expect.stringContaining('handle') }),
    ]);
  });

  it.each([7, undefined, NaN])(
    'finds the primitive %o while the listener runs, also around a nested request',
    async (payload) => {
      const { bus } = setupSync();
      let inner;
      bus.on('inner', (given) => bus.reply(given, 'inner'));
      bus.on('outer', (given) => {
        inner = bus.request('inner', payload);
        bus.reply(given, 'outer');
      });
      expect([await bus.request('outer', payload), await inner]).toEqual(['outer', 'inner']);
    },
  );

  it('settles at once, and later replies are ignored', async () => {
    const { bus, errors } = setupSync();
    bus.on('a', (payload) => {
      bus.reply(payload, 'first');
      return never();
    });
    bus.on('a', (payload) => bus.reply(payload, 'second'));
    bus.on('a', (payload) => delay(10).then(() => bus.reply(payload, 'third')));
    bus.handle('a', () => delay(5));
    expect(await bus.request('a', {})).toBe('first');
    await tick(10);
    expect(errors).toEqual([]);
  });

  it.each([[{}], [new Date()]])('is ignored after the deadline, for %o', async (payload) => {
    const { bus, errors } = setupSync();
    bus.on('a', (given) => delay(20).then(() => bus.reply(given, 1)));
    const outcome = watch(bus.request('a', payload, 10));
    await tick(20);
    expect(outcome).toEqual(timedOut);
    expect(errors).toEqual([]);
  });

  it('is the only way for a listener to answer', async () => {
    const { bus } = setupSync();
    bus.on('a', () => 'returned');
    const outcome = watch(bus.request('a'));
    await tick(5000);
    expect(outcome).toEqual(timedOut);
  });

  it('names the request and the payload where it cannot tell', async () => {
    const { bus, reports } = setupSync();
    bus.on('a', () => bus.reply('other'));
    watch(bus.request('a', 1));
    bus.reply('stray');
    expect(reports).toMatchObject([
      { event: 'a', payload: 'other' },
      { event: 'reply', payload: 'stray' },
    ]);
  });
});

describe('the lane of a request', () => {
  it.each(LANES)('keeps its order with %s events', async (priority) => {
    const { bus } = setup({ defaultPriority: priority });
    const heard = hear(bus, 'event');
    bus.handle('request', (n) => heard.push(n));
    bus.emit('event', 1);
    watch(bus.request('request', 2));
    bus.emit('event', 3);
    await tick(10);
    expect(heard).toEqual([1, 2, 3]);
  });

  it('is the one that it names', async () => {
    const { bus } = setup();
    const order: string[] = [];
    bus.handle('a', (lane) => order.push(lane));
    for (const priority of LANES.toReversed()) watch(bus.request('a', priority, { priority }));
    expect(order).toEqual(['critical']);
    await tick(10);
    expect(order).toEqual(LANES);
  });

  it('is the one that its handler names', async () => {
    const { bus } = setup();
    const [eager, lazy] = [vi.fn(() => 1), vi.fn(() => 2)];
    bus.handle('eager', eager, { priority: 'critical' });
    bus.handle('lazy', lazy, { priority: 'background' });
    const outcomes = [
      watch(bus.request('eager')),
      watch(bus.request('lazy', 0, { priority: 'critical' })),
    ];
    expect([eager.mock.calls.length, lazy.mock.calls.length]).toEqual([1, 0]);
    await tick(10);
    expect(outcomes).toEqual([resolved(1), resolved(2)]);
    expect(eager).toHaveBeenCalledOnce();
  });

  it('does not bring an answered request to a listener that joined that lane later', async () => {
    const { bus } = setupSync();
    bus.handle('a', () => 'answer');
    const early = hear(bus, 'a', { priority: 'background' });
    await bus.request('a', 1);
    const late = hear(bus, 'a', { priority: 'background' });
    await tick(10);
    expect([early, late]).toEqual([[1], []]);
  });

  it('leads to the older handler when the newer one ends before its lane runs', async () => {
    const { bus } = setupSync();
    bus.handle('a', () => 'older');
    const end = bus.handle('a', () => 'newer', { priority: 'background' });
    const outcome = watch(bus.request('a'));
    end();
    await tick(10);
    expect(outcome).toEqual(resolved('older'));
  });

  it('is kept for a responder with no lane of its own, beside one that has one', async () => {
    const { bus } = setup();
    const [early, heard] = [hear(bus, 'a', { priority: 'critical' }), hear(bus, 'a')];
    watch(bus.request('a', 1));
    expect([early, heard]).toEqual([[1], []]);
    await tick();
    expect([early, heard]).toEqual([[1], [1]]);
  });

  it('does not lead to a handler once a listener in a higher one has answered', async () => {
    const { bus } = setup();
    const handler = vi.fn();
    bus.on('a', (payload) => bus.reply(payload, 'early'), { priority: 'high' });
    bus.handle('a', handler);
    const outcome = watch(bus.request('a', 1));
    await tick();
    expect([outcome, handler.mock.calls]).toEqual([resolved('early'), []]);
  });

  it('does not lead to a second handler while the first is at work', async () => {
    const { bus } = setup();
    const second = vi.fn();
    bus.handle('a', () => delay(10).then(() => 'first'), { priority: 'critical' });
    const outcome = watch(bus.request('a'));
    bus.handle('a', second);
    await tick(10);
    expect([outcome, second.mock.calls]).toEqual([resolved('first'), []]);
  });

  describe('is not held up by the background lane of a pattern listener', () => {
    function onBusyPage() {
      vi.stubGlobal('requestIdleCallback', () => 1);
      const { bus } = setup();
      hear(bus, '*', { priority: 'background' });
      return bus;
    }

    it('when its handler fails', async () => {
      const bus = onBusyPage();
      bus.handle('a', throwing(error));
      const outcome = watch(bus.request('a'));
      await tick();
      expect(outcome).toEqual(rejected(error));
    });

    it('on its way to a peer', async () => {
      const bus = onBusyPage();
      bus.connect({ request: async () => 'remote' });
      const outcome = watch(bus.request('a'));
      await tick();
      expect(outcome).toEqual(resolved('remote'));
    });
  });

  it('goes on after a payload that can no longer be read', async () => {
    const { bus } = setup();
    const { proxy, revoke } = Proxy.revocable({}, {});
    bus.on('a', (payload) => bus.reply(payload, 'answered'));
    const heard = hear(bus, 'next');
    const outcome = watch(bus.request('a', proxy));
    bus.emit('next', 1);
    revoke();
    await tick();
    expect([outcome, heard]).toEqual([resolved('answered'), [1]]);
  });
});

describe('an open request', () => {
  it('is answered by a handler that loads later, and a logging listener sees it once', async () => {
    const { bus } = setup();
    const logged = hear(bus, 'a');
    const outcome = watch(bus.request('a', 1));
    await tick(100);
    bus.handle('a', (n) => n + 1);
    await tick();
    expect(outcome).toEqual(resolved(2));
    expect(logged).toEqual([1]);
  });

  it('is offered to each later listener once, in the order of the requests', async () => {
    const { bus } = setup();
    const outcomes = [1, 2].map((n) => watch(bus.request('a', n)));
    await tick(100);
    const logged = hear(bus, 'a');
    await tick(100);
    bus.on('a', (n) => bus.reply(n, -n));
    await tick();
    expect(outcomes).toEqual([resolved(-1), resolved(-2)]);
    expect(logged).toEqual([1, 2]);
  });

  it('reaches a handler that registers while a slow logging listener runs', async () => {
    const { bus } = setup();
    bus.on('a', () => delay(100));
    const outcome = watch(bus.request('a'));
    await tick(50);
    bus.handle('a', () => 1);
    await tick(51);
    expect(outcome).toEqual(resolved(1));
  });

  it('reaches a handler that a listener registers during its delivery', async () => {
    const { bus } = setup();
    bus.once('a', () => bus.handle('a', () => 'lazy'));
    const outcome = watch(bus.request('a'));
    await tick(10);
    expect(outcome).toEqual(resolved('lazy'));
  });

  it('reaches the older handler when a listener ends the newer one during its delivery', async () => {
    const { bus } = setup();
    bus.on('a', () => end());
    bus.handle('a', () => 'older');
    const end = bus.handle('a', () => 'newer');
    const outcome = watch(bus.request('a'));
    await tick(10);
    expect(outcome).toEqual(resolved('older'));
  });

  it('outlasts a handler that comes and goes at once', async () => {
    const { bus } = setup();
    const outcome = watch(bus.request('a'));
    await tick(10);
    bus.handle('a', () => 'answer')();
    await tick(10);
    bus.handle('a', () => 'answer');
    await tick(10);
    expect(outcome).toEqual(resolved('answer'));
  });

  it('is not offered after its deadline', async () => {
    const { bus } = setup();
    const handler = vi.fn();
    watch(bus.request('a', 1, 10));
    await tick(10);
    bus.handle('a', handler);
    await tick(10);
    expect(handler).not.toHaveBeenCalled();
  });

  it('stays on offer when another of its name has ended', async () => {
    const { bus } = setupSync();
    const outcomes = [10, 100].map((timeout) => watch(bus.request('a', 1, timeout)));
    await tick(10);
    bus.handle('a', () => 'late');
    await tick();
    expect(outcomes).toEqual([timedOut, resolved('late')]);
  });

  it('reaches a late handler in a microtask, and a late listener in a task', async () => {
    const { bus } = setupSync();
    for (const name of ['a', 'b']) watch(bus.request(name, 1));
    const handler = vi.fn();
    const heard = hear(bus, 'a');
    bus.handle('b', handler);
    await Promise.resolve();
    expect([handler.mock.calls.length, heard]).toEqual([1, []]);
    await tick();
    expect(heard).toEqual([1]);
  });

  it('comes once to a once listener that subscribes itself again', async () => {
    const { bus } = setup();
    const listener = vi.fn(() => void bus.once('a', listener));
    bus.once('a', listener);
    const outcome = watch(bus.request('a', 1, 20));
    await tick(20);
    expect([outcome, listener.mock.calls.length]).toEqual([timedOut, 1]);
  });

  it('comes to a listener that another listener adds', async () => {
    const { bus } = setup();
    bus.once('a', () => void bus.on('a', (payload) => bus.reply(payload, 'added')));
    const outcome = watch(bus.request('a', 1));
    await tick(10);
    expect(outcome).toEqual(resolved('added'));
  });

  it('comes to a once listener that waits in a later lane', async () => {
    const { bus } = setup();
    hear(bus, 'a', { priority: 'critical' });
    bus.once('a', (payload) => bus.reply(payload, 'later'));
    const outcome = watch(bus.request('a', 1));
    await tick();
    expect(outcome).toEqual(resolved('later'));
  });

  it('reaches in a microtask a handler that a listener adds along with another listener', async () => {
    const { bus } = setupSync();
    const handler = vi.fn();
    bus.once('a', () => void [hear(bus, 'a'), bus.handle('a', handler)]);
    watch(bus.request('a'));
    await Promise.resolve();
    expect(handler).toHaveBeenCalledOnce();
  });
});

describe('a failing responder', () => {
  it('rejects the request at once when it is the only one', async () => {
    const { bus, errors } = setupSync();
    bus.on('a', throwing(error));
    await expect(bus.request('a')).rejects.toBe(error);
    expect(errors).toEqual([]);
  });

  it('leaves the answer to one that is still running, and is then reported', async () => {
    const { bus, errors } = setupSync();
    bus.on('a', throwing(error));
    bus.handle('a', () => delay(10).then(() => 1));
    const outcome = watch(bus.request('a'));
    await tick(10);
    expect(outcome).toEqual(resolved(1));
    expect(errors).toEqual([error]);
  });

  it('rejects the request when the last other one has finished', async () => {
    const { bus } = setupSync();
    bus.on('a', () => delay(10));
    bus.handle('a', throwing(error));
    const outcome = watch(bus.request('a'));
    await tick(9);
    expect(outcome).toEqual(pending);
    await tick(1);
    expect(outcome).toEqual(rejected(error));
  });

  it('is reported when it fails after its own reply', async () => {
    const { bus, errors } = setupSync();
    bus.on('a', (payload) => {
      bus.reply(payload, 1);
      throw error;
    });
    expect(await bus.request('a')).toBe(1);
    expect(errors).toEqual([error]);
  });

  it('is not reported when it fails after the caller gave up', async () => {
    const { bus, errors } = setupSync();
    bus.handle('a', () => delay(20).then(throwing(error)));
    const outcome = watch(bus.request('a', 1, 10));
    await tick(20);
    expect([outcome, errors]).toEqual([timedOut, []]);
  });

  it("is stood in for by what a handler's fallback returns", async () => {
    const { bus } = setupSync();
    bus.handle('a', throwing(error), { fallback: (cause, n) => delay(10).then(() => [cause, n]) });
    bus.handle('b', throwing(error), { fallback: () => null });
    const outcomes = [watch(bus.request('a', 1)), watch(bus.request('b'))];
    await tick(10);
    expect(outcomes).toEqual([resolved([error, 1]), resolved(null)]);
  });

  it.each(['on', 'handle'] as const)(
    'is stood in for by a fallback that calls reply, under %s',
    async (method) => {
      const { bus } = setupSync();
      const respond = bus[method].bind(bus) as typeof bus.on;
      respond('later', throwing(error), {
        fallback: (_, payload) => delay(10).then(() => bus.reply(payload, 1)),
      });
      respond('now', throwing(error), { fallback: (_, payload) => bus.reply(payload, 2) });
      const outcomes = [watch(bus.request('later', {})), watch(bus.request('now', 7))];
      await tick(10);
      expect(outcomes).toEqual([resolved(1), resolved(2)]);
    },
  );

  it("stays a failure when a fallback gives undefined, or is a listener's and does not reply", async () => {
    const { bus } = setupSync();
    bus.handle('a', throwing(error), { fallback: async () => {} });
    bus.on('b', throwing(error), { fallback: () => 'no reply' });
    await expect(bus.request('a')).rejects.toBe(error);
    await expect(bus.request('b')).rejects.toBe(error);
  });

  it('loses neither error when its fallback fails too', async () => {
    const { bus, errors } = setupSync();
    const second = new Error('second');
    bus.handle('a', throwing(error), { fallback: throwing(second) });
    const reason = await bus.request('a').catch((reason) => reason);
    expect([reason, errors]).toEqual([error, [second]]);
  });
});

describe('giving up', () => {
  it.each([
    [5000, {}, undefined],
    [70, { requestTimeout: 70 }, {}],
    [30, { requestTimeout: 70 }, 30],
    [90, { requestTimeout: 70 }, { timeout: 90 }],
    [2 ** 31, {}, 2 ** 31],
  ])('happens after %i ms with %o and %o', async (ms, busOptions, options) => {
    const { bus } = setup(busOptions);
    const outcome = watch(bus.request('user:get', 1, options));
    await tick(ms - 1);
    expect(outcome).toEqual(pending);
    await tick(1);
    expect(outcome).toEqual(timedOut);
    expect(outcome.error).toHaveProperty('message', '[Nexus] Request timeout: user:get');
  });

  it('happens at the deadline of each of several requests', async () => {
    const { bus } = setup();
    const start = Date.now();
    const times: number[] = [];
    const ask = (timeout: number) =>
      bus.request('a', 1, timeout).catch(() => times.push(Date.now() - start));
    void [ask(100), ask(30), ask(100)];
    await tick(20);
    void [ask(100), ask(5)];
    await tick(200);
    expect(times).toEqual([25, 30, 100, 100, 120]);
  });

  it('is not moved by a change of the system time', async () => {
    const { bus } = setup();
    const first = watch(bus.request('a', 1, 100));
    await tick(50);
    const second = watch(bus.request('a', 1, 100));
    vi.setSystemTime(Date.now() + 3_600_000);
    await tick(50);
    expect([first, second]).toEqual([timedOut, pending]);
  });

  it('never happens with Infinity', async () => {
    const { bus } = setup();
    const outcome = watch(bus.request('a', 1, Infinity));
    await tick(2 ** 33);
    bus.handle('a', () => 1);
    await tick();
    expect(outcome).toEqual(resolved(1));
  });

  it("rejects with the signal's reason, and aborts the handler's signal with it", async () => {
    const { bus } = setupSync();
    const controller = new AbortController();
    let seen!: AbortSignal;
    bus.handle('a', (_, { signal }) => ((seen = signal), never()));
    const request = bus.request('a', 1, { signal: controller.signal });
    controller.abort('left');
    await expect(request).rejects.toBe('left');
    expect(seen.reason).toBe('left');
  });

  it('shows in a signal that the handler first reads after the deadline', async () => {
    const { bus } = setupSync();
    let seen!: HandlerContext;
    bus.handle('a', (_, context) => ((seen = context), never()));
    watch(bus.request('a', 1, 10));
    await tick(10);
    expect(seen.signal.reason).toEqual(nexusError(NexusErrorCode.Timeout, 'a'));
  });

  it('is not what an answered handler sees', async () => {
    const { bus } = setupSync();
    bus.handle('a', (_, { signal }) => signal);
    const signal = await bus.request('a');
    await tick(5000);
    expect(signal.aborted).toBe(false);
  });

  it.each(LANES.slice(1))('before delivery in the %s lane delivers nothing', async (priority) => {
    const { bus } = setup();
    const responder = vi.fn();
    bus.handle('a', responder);
    bus.once('a', responder);
    const controller = new AbortController();
    const outcomes = [
      watch(bus.request('a', 1, { priority, signal: controller.signal })),
      watch(bus.request('a', 1, { priority: 'critical', signal: AbortSignal.abort('early') })),
    ];
    controller.abort('left');
    await tick(10);
    expect(outcomes).toEqual([rejected('left'), rejected('early')]);
    expect(responder).not.toHaveBeenCalled();
    expect(bus.listenerCount()).toBe(2);
  });
});

it('a settled request leaves no timer, listener or entry', async () => {
  const { bus } = setup();
  const { signal } = new AbortController();
  const ends = [bus.handle('good', () => 1), bus.handle('bad', throwing(error))];
  const outcomes = [
    watch(bus.request('good', 1, { signal })),
    watch(bus.request('bad', 1, { signal })),
    watch(bus.request('unheard', 1, { signal, timeout: 10 })),
  ];
  expect(bus.listenerCount()).toBe(2);
  await tick(10);
  ends.forEach((end) => end());
  expect(outcomes).toEqual([resolved(1), rejected(error), timedOut]);
  expect([vi.getTimerCount(), abortListeners(signal), bus.listeners.size]).toEqual([0, 0, 0]);
});
