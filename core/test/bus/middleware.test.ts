import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, it, vi } from 'vitest';
import { NexusErrorCode, type Middleware } from 'nexus-bus';
import {
  delay,
  hear,
  isCollected,
  LANES,
  nexusError,
  pending,
  rejected,
  resolved,
  setup,
  setupSync,
  silence,
  throwing,
  thrownBy,
  tick,
  traced,
  typeError,
  useFakeClock,
  watch,
} from './harness';

const { Timeout, Destroyed, LimitExceeded } = NexusErrorCode;
const never = () => new Promise(() => {});
const pass: Middleware = ({ next }) => next();
const passLater: Middleware = ({ next }) => delay(10).then(() => next());

useFakeClock();

describe('use', () => {
  it('gives the message as its one argument', async () => {
    const { bus } = setupSync();
    const middleware = vi.fn(() => 'answer');
    bus.use(middleware);
    bus.emit('a', 1);
    await bus.request('b', 2, { metadata: { token: 't' } });
    const tools = { next: expect.any(Function), request: expect.any(Function) };
    const local = { remote: false, replayed: false, context: undefined, ...tools };
    expect(middleware.mock.calls).toEqual([
      [{ ...local, kind: 'event', name: 'a', payload: 1, metadata: {} }],
      [{ ...local, kind: 'request', name: 'b', payload: 2, metadata: { token: 't' } }],
    ]);
  });

  it.each([
    ['a:b', false, ['a:b']],
    ['a:*', false, ['a:b']],
    ['a:*', true, ['a:b', 'a:b:c']],
    ['a:**', false, ['a:b', 'a:b:c']],
    ['*', false, ['a:b', 'a:b:c', 'z']],
  ])('with %s, greedy: %s, sees %j', (key, greedyWildcards, expected) => {
    const { bus } = setupSync({ greedyWildcards });
    const seen: string[] = [];
    bus.use(key, ({ name }) => seen.push(name));
    for (const name of ['a:b', 'a:b:c', 'z']) bus.emit(name);
    expect(seen).toEqual(expected);
  });

  it('puts the first outermost, whatever their keys, and keeps a critical emit synchronous', () => {
    const { bus } = setupSync();
    const log: string[] = [];
    for (const key of ['a:*', 'a:b', '**']) {
      bus.use(key, ({ next }) => [log.push(`in ${key}`), next(), log.push(`out ${key}`)]);
    }
    bus.on('a:b', () => log.push('listener'));
    bus.emit('a:b');
    expect(log.join()).toBe('in a:*,in a:b,in **,listener,out **,out a:b,out a:*');
  });

  it('ends with its subscription, and may be added twice', () => {
    const { bus } = setupSync();
    const heard = hear(bus, 'a');
    const double: Middleware = ({ payload, next }) => next({ payload: payload * 2 });
    const [first, second] = [bus.use(double), bus.use(double)];
    bus.emit('a', 1);
    first();
    first.unsubscribe();
    bus.emit('a', 1);
    second();
    bus.emit('a', 1);
    bus.use(double);
    first();
    bus.emit('a', 5);
    expect(heard).toEqual([4, 2, 1, 10]);
  });

  it.each([
    [[], 'middleware'],
    [['a'], 'middleware'],
    [['a', {}], 'middleware'],
    [['', pass], 'name'],
    [[5, pass], 'name'],
  ])('refuses %j', (args, subject) => {
    const { bus } = setup();
    expect(thrownBy(() => bus.use(...(args as [Middleware])))).toEqual(typeError(subject));
  });

  it('takes undefined for no name', () => {
    const { bus } = setupSync();
    const heard = hear(bus, 'a');
    bus.use(undefined as never, () => {});
    bus.emit('a');
    expect(heard).toEqual([]);
  });
});

describe('middleware on an event', () => {
  it.each(LANES)('changes it in the %s lane, and leaves what is not named', async (priority) => {
    const { bus } = setup();
    const heard: unknown[] = [];
    bus.use(({ next }) => next({ payload: undefined, metadata: { a: 1, nexusEvent: 'x' } }));
    bus.use(({ next, metadata }) => next({ metadata: { ...metadata, b: 2 } }));
    bus.use(({ next }) => next({}));
    bus.on('a', ({ payload, metadata }) => heard.push({ payload, metadata }), { detailed: true });
    bus.emit('a', 1, { priority });
    await tick(3000);
    expect(heard).toEqual([{ payload: undefined, metadata: { a: 1, b: 2 } }]);
  });

  it('drops it without next, before history, other contexts and listeners', () => {
    const teleport = vi.fn();
    const { bus, errors } = setupSync({ replayMemory: 1, teleport });
    const [heard, cursor, inner] = [hear(bus, '**'), bus.cursor('a'), vi.fn()];
    bus.use(() => {});
    bus.use(inner);
    bus.emit('a', 1);
    const left = [heard, hear(bus, 'a', true), teleport.mock.calls, inner.mock.calls, errors];
    expect(left.flat()).toEqual([]);
    expect(cursor.value).toBeUndefined();
  });

  it.each([
    ['throws', throwing('no')],
    ['rejects', () => Promise.reject('no')],
  ])('drops it when it %s, and onError hears', async (_, middleware) => {
    const { bus, reports } = setupSync();
    const heard = hear(bus, 'a');
    bus.use(pass);
    bus.use(middleware);
    bus.emit('a', 1);
    await tick();
    expect([heard, reports]).toEqual([[], [{ error: 'no', event: 'a', payload: 1 }]]);
  });

  it('is named in the trace by its function, or else by its key', async () => {
    const { bus } = setupSync();
    const records = traced(bus);
    bus.use('a', function mute() {});
    bus.use('b:*', async () => {});
    bus.use('c', throwing('no'));
    for (const name of ['a', 'b:1', 'c']) bus.emit(name);
    await tick();
    expect(records).toMatchObject([
      { type: 'drop', event: 'a', middleware: 'mute' },
      { type: 'wait', event: 'b:1', middleware: "use('b:*')" },
      { type: 'wait', event: 'c', middleware: "use('b:*')" },
      { type: 'drop', event: 'b:1', middleware: "use('b:*')" },
      { type: 'drop', event: 'c', middleware: "use('c')" },
      { type: 'error', event: 'c' },
    ]);
  });

  it('is not run again for a replay or a retry, which get the changed payload', async () => {
    const { bus } = setupSync({ replayMemory: 1 });
    const middleware = vi.fn<Middleware>(({ next }) => next({ payload: 'changed' }));
    const listener = vi.fn().mockImplementationOnce(throwing('no'));
    bus.use(middleware);
    bus.on('a', listener, { attempts: 2, backoff: 5 });
    bus.emit('a', 'sent');
    await tick(5);
    expect(hear(bus, 'a', true)).toEqual(['changed']);
    expect(listener.mock.calls).toEqual([['changed'], ['changed']]);
    expect(middleware).toHaveBeenCalledOnce();
  });

  it('comes after chaos', async () => {
    silence('warn');
    const { bus } = setupSync({ chaos: { dropRate: 0.5, maxDelay: 50, seed: 1 } });
    const [seen, heard] = [[] as unknown[], hear(bus, 'a')];
    bus.use(({ payload, next }) => [seen.push(payload), next()]);
    for (let sent = 0; sent < 20; sent++) bus.emit('a', sent);
    await tick(50);
    expect(bus.chaosStats.dropped).toBeGreaterThan(0);
    expect(seen).toHaveLength(20 - bus.chaosStats.dropped);
    expect(heard).toEqual(seen);
  });

  it('lets emit throw at a full lane, and tells onError if emit has returned', async () => {
    const { bus, errors } = setup({ limits: { queue: 1 } });
    bus.use(pass);
    bus.use('later', ({ next }) => Promise.resolve().then(() => next()));
    bus.emit('a');
    expect(thrownBy(() => bus.emit('a'))).toEqual(nexusError(LimitExceeded, 'queue'));
    expect(errors).toEqual([]);
    bus.emit('later');
    await Promise.resolve().then().then();
    expect(errors).toEqual([nexusError(LimitExceeded, 'later')]);
  });
});

describe('middleware on a request', () => {
  it('changes the params, the metadata and the answer', async () => {
    const { bus } = setupSync();
    bus.use(async ({ next }) => `outer(${await next({ payload: 'p', metadata: { by: 'm' } })})`);
    bus.use(async ({ next }) => `inner(${await next()})`);
    bus.handle('a', (payload, { metadata, idempotencyKey }) =>
      [payload, Object.entries(metadata!), idempotencyKey].join(),
    );
    const answer = bus.request('a', 1, { metadata: { mine: 1 }, idempotencyKey: 'k' });
    expect(await answer).toBe('outer(inner(p,by,m,k))');
  });

  it.each([
    ['answers', () => 'cached', resolved('cached'), true],
    ['answers later', async () => 'cached', resolved('cached'), true],
    ['throws', throwing('no'), rejected('no'), false],
    ['rejects', () => Promise.reject('no'), rejected('no'), false],
  ])('%s with no handler, listener or peer, as the trace says', async (_, fn, outcome, ok) => {
    const responder = vi.fn();
    const { bus, errors } = setup({ teleport: responder });
    bus.use(pass);
    bus.use('a', () => fn());
    bus.on('a', responder);
    bus.handle('a', responder);
    const records = traced(bus);
    const answer = watch(bus.request('a'));
    await tick(10);
    expect([answer, responder.mock.calls, errors]).toEqual([outcome, [], []]);
    expect(records.filter(({ type }) => type !== 'wait')).toMatchObject([
      { type: 'request' },
      { type: 'answer', middleware: "use('a')", ok },
      { type: 'reply', ok },
    ]);
  });

  it('is traced from its wait to its end, but only if it has to wait', async () => {
    const { bus } = setup();
    bus.use(pass);
    bus.use('slow', async ({ next }) => Promise.resolve().then(() => next()));
    const typesOf = async (name: string) => {
      bus.handle(name, () => 1);
      const records = traced(bus);
      void bus.request(name);
      await tick(10);
      return records.map(({ type }) => type).slice(0, 4);
    };
    expect(await typesOf('slow')).toEqual(['request', 'wait', 'resume', 'deliver']);
    expect(await typesOf('quick')).toEqual(['request', 'deliver', 'reply', 'delivered']);
  });

  it('sees the error after the last try, once, and can recover', async () => {
    const { bus, errors } = setup();
    const recover = vi.fn<Middleware>(({ next }) => (next() as Promise<unknown>).catch(String));
    const handler = vi.fn(throwing('no'));
    bus.use(recover);
    bus.handle('a', handler, { attempts: 3, backoff: 1 });
    const answer = watch(bus.request('a'));
    await tick(10);
    expect([answer, errors]).toEqual([resolved('no'), []]);
    expect([recover.mock.calls.length, handler.mock.calls.length]).toEqual([1, 3]);
  });

  it('waits with next for a late handler', async () => {
    const { bus } = setup();
    bus.use(async ({ next }) => `${await next()}!`);
    const answer = watch(bus.request('a'));
    await tick(100);
    bus.handle('a', () => 'late');
    await tick();
    expect(answer).toEqual(resolved('late!'));
  });

  it('gets the first reply, and nobody is asked while it works on that', async () => {
    const take = vi.fn();
    const { bus } = setup();
    bus.connect({ request: take });
    bus.use(async ({ next }) => [await next(), await delay(50)][0]);
    bus.on('a', (payload) => [bus.reply(payload, 'first'), bus.reply(payload, 'second')]);
    const answer = watch(bus.request('a', {}));
    await tick(10);
    bus.handle('a', take);
    bus.on('a', take);
    await tick(50);
    expect([answer, take.mock.calls]).toEqual([resolved('first'), []]);
  });

  it('can answer at once and let the handler refresh its cache', async () => {
    const { bus, errors } = setup();
    const fresh: unknown[] = [];
    bus.use(({ next }) => (fresh.push(watch(next() as Promise<unknown>)), 'stale'));
    bus.handle('a', () => delay(50).then(() => 'fresh'));
    bus.handle('b', () => delay(50).then(throwing('no')));
    const answers = [watch(bus.request('a')), watch(bus.request('b'))];
    await tick(10);
    expect([answers, fresh]).toEqual([Array(2).fill(resolved('stale')), [pending, pending]]);
    await tick(50);
    expect([fresh, errors]).toEqual([[resolved('fresh'), rejected('no')], ['no']]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('aborts the handler by failing while it runs', async () => {
    const { bus } = setup();
    let signal: AbortSignal | undefined;
    bus.use(({ next }) => Promise.race([next(), delay(20).then(throwing('too slow'))]));
    bus.handle('a', (_, context) => ((signal = context.signal), never()));
    const answer = watch(bus.request('a'));
    await tick(20);
    expect([answer, signal?.reason]).toEqual([rejected('too slow'), 'too slow']);
  });

  it.each([
    ['the deadline', () => tick(100), nexusError(Timeout)],
    ['an abort', (abort: () => void) => abort(), 'aborted'],
    ['destroy', (_: unknown, destroy: () => void) => destroy(), nexusError(Destroyed)],
  ])('has next reject at %s', async (_, end, error) => {
    const { bus, errors } = setupSync();
    const controller = new AbortController();
    const caught: unknown[] = [];
    const note: Middleware = ({ next }) =>
      (next() as Promise<unknown>).catch((reason) => caught.push(reason));
    bus.use(note);
    bus.use(note);
    bus.handle('a', never);
    const answer = watch(bus.request('a', 1, { timeout: 100, signal: controller.signal }));
    await end(
      () => controller.abort('aborted'),
      () => bus.destroy(),
    );
    await tick();
    expect([answer, caught, errors]).toEqual([rejected(error), [error, error], []]);
  });

  it('is under the deadline on the way back too', async () => {
    const { bus } = setupSync();
    bus.use(async ({ next }) => [await next(), await never()]);
    bus.handle('a', () => 1);
    const answer = watch(bus.request('a', 1, 100));
    await tick(100);
    expect(answer).toEqual(rejected(nexusError(Timeout)));
  });
});

describe('next', () => {
  it('throws the second time, and nothing happens twice', async () => {
    const { bus, errors } = setupSync();
    const [heard, handler] = [hear(bus, 'event'), vi.fn()];
    bus.handle('request', handler);
    bus.use(async function again({ next }) {
      await next();
      return next();
    });
    bus.emit('event', 1);
    const answer = watch(bus.request('request'));
    await tick();
    const twice = typeError('again called next() twice');
    expect([heard, errors, answer]).toEqual([[1], [twice], rejected(twice)]);
    expect(handler).toHaveBeenCalledOnce();
  });

  it('does nothing after the middleware has returned, and onError hears why', async () => {
    const { bus, errors } = setupSync();
    const heard = hear(bus, 'a');
    bus.use(({ next }) => void setTimeout(next, 10));
    bus.emit('a');
    const answer = watch(bus.request('a'));
    await tick(10);
    const late = typeError('after it had returned');
    expect([heard, errors, answer]).toEqual([[], [late, late], resolved(undefined)]);
  });

  it.each([5, null, { metadata: 'token' }, { text: 'a payload' }])('refuses %j', (changes) => {
    const { bus, errors } = setupSync();
    const heard = hear(bus, 'a');
    bus.use(({ next }) => next(changes as never));
    bus.emit('a');
    expect([heard, errors]).toEqual([[], [typeError('Invalid')]]);
  });
});

describe('async middleware', () => {
  it('is given up after requestTimeout, and a later next does nothing', async () => {
    const { bus, errors } = setupSync({ requestTimeout: 100 });
    const [heard, records] = [hear(bus, '*'), traced(bus)];
    const handler = vi.fn();
    bus.handle('slow', handler);
    bus.use('slow', ({ next }) => delay(200).then(() => next()));
    bus.emit('slow', 1);
    const answer = watch(bus.request('slow', 2, Infinity));
    bus.emit('quick', 3);
    await tick(99);
    expect([heard, answer]).toEqual([[], pending]);
    await tick(1);
    const timeout = nexusError(Timeout, "use('slow') did not call next()");
    expect([heard, answer, errors]).toEqual([[3], rejected(timeout), [timeout]]);
    expect(records).toContainEqual(expect.objectContaining({ middleware: "use('slow')" }));
    await tick(100);
    expect([heard, handler.mock.calls, errors]).toEqual([[3], [], [timeout]]);
  });

  it('is not given up once it has called next', async () => {
    const { bus, errors } = setupSync({ requestTimeout: 100 });
    bus.use(passLater);
    bus.handle('a', () => delay(500).then(() => 'done'));
    const answer = watch(bus.request('a', 1, 1000));
    await tick(510);
    expect([answer, errors]).toEqual([resolved('done'), []]);
  });

  it('keeps settled waiting', async () => {
    const { bus } = setup();
    const heard = hear(bus, 'a');
    bus.use(passLater);
    bus.emit('a', 1);
    const settled = watch(bus.settled().then(() => [...heard]));
    await tick(20);
    expect(settled).toEqual(resolved([1]));
  });

  it('lets nothing on after destroy, and leaves no timer', async () => {
    const { bus, errors } = setupSync();
    const [inner, resumes] = [vi.fn(), [] as (() => void)[]];
    bus.use(({ next }) => new Promise<void>((go) => resumes.push(go)).then(() => next()));
    bus.use(inner);
    bus.emit('a');
    const answer = watch(bus.request('a'));
    bus.destroy();
    bus.emit('a');
    expect([vi.getTimerCount(), resumes.length]).toEqual([0, 2]);
    resumes.forEach((resume) => resume());
    await bus.settled();
    expect([answer, inner.mock.calls, errors]).toEqual([rejected(nexusError(Destroyed)), [], []]);
  });

  it('finishes what it has when it is unsubscribed, and later messages stay behind', async () => {
    const { bus } = setupSync();
    const heard = hear(bus, 'a');
    const stop = bus.use(({ payload, next }) => delay(10).then(() => payload && next()));
    bus.emit('a', 0);
    bus.emit('a', 1);
    stop();
    bus.emit('a', 2);
    await tick(10);
    bus.emit('a', 3);
    expect(heard).toEqual([1, 2, 3]);
  });

  it('hands a waiting message to the middleware that is there by then', async () => {
    const { bus } = setupSync();
    const heard = hear(bus, 'a');
    bus.use(passLater);
    const stop = bus.use(() => {});
    bus.emit('a', 'sent');
    stop();
    bus.use(({ next }) => next({ payload: 'changed' }));
    await tick(10);
    expect(heard).toEqual(['changed']);
  });

  it('keeps nothing of a message that has passed, nor of itself once ended', async () => {
    const { bus } = setupSync();
    const [payload, middleware] = (() => {
      const [sent, fn] = [{}, passLater.bind(undefined)];
      bus.use(passLater);
      const stop = bus.use(fn);
      bus.emit('a', sent);
      setTimeout(stop, 15);
      return [new WeakRef(sent), new WeakRef(fn)];
    })();
    await tick(20);
    vi.useRealTimers();
    expect([await isCollected(payload), await isCollected(middleware)]).toEqual([true, true]);
  });
});

describe('the request that a middleware is handed', () => {
  it('skips that middleware, passes the others, and waits in no line', async () => {
    const { bus } = setup();
    const [seen, heard] = [[] as string[], hear(bus, 'event')];
    bus.use(async ({ payload, request, next }) => {
      await delay(1);
      if (await request('allowed', payload, 100)) return next();
    });
    bus.use(({ name, next }) => (seen.push(name), next()));
    bus.handle('allowed', (payload) => payload !== 2);
    for (const payload of [1, 2, 3]) bus.emit('event', payload);
    await tick(20);
    expect(heard).toEqual([1, 3]);
    expect(seen).toEqual(['allowed', 'allowed', 'allowed', 'event', 'event']);
  });

  it('does not loop when two middleware each ask', async () => {
    const { bus, errors } = setup();
    const [heard, handler] = [hear(bus, 'event'), vi.fn()];
    const asking: Middleware = ({ request, next }) => request('check').then(() => next());
    bus.use(asking);
    bus.use(asking);
    bus.handle('check', handler);
    bus.emit('event', 1);
    await tick(50);
    expect([heard, errors, handler.mock.calls.length]).toEqual([[1], [], 4]);
  });

  it('is answered by a handler that emits, and asks in its turn', async () => {
    const { bus } = setup();
    const heard = hear(bus, '*');
    bus.use('event', ({ request, next }) => request('user').then((payload) => next({ payload })));
    bus.handle('user', () => (bus.emit('audit', 'asked'), bus.request('database')));
    bus.handle('database', () => (bus.emit('audit', 'read'), 'ada'));
    bus.emit('event');
    await tick(20);
    expect(heard).toEqual(['ada', 'asked', 'read']);
  });
});

describe('a loop through middleware', () => {
  it('ends at the depth limit with one error, when it emits what it sees', () => {
    const { bus, errors } = setup({ limits: { depth: 20 } });
    const middleware = vi.fn(() => [bus.emit('log'), bus.emit('log')]);
    const stop = bus.use(middleware);
    bus.use(pass);
    bus.emit('a');
    expect(errors).toEqual([nexusError(LimitExceeded, 'depth')]);
    expect(middleware).toHaveBeenCalledTimes(21);
    stop();
    const heard = hear(bus, 'a');
    bus.emit('a', 1, { priority: 'critical' });
    expect(heard).toEqual([1]);
  });

  it('leaves listeners their whole depth', () => {
    const { bus, errors } = setupSync({ limits: { depth: 20 } });
    const listener = vi.fn(() => bus.emit('a'));
    bus.use(pass);
    bus.use(pass);
    bus.on('a', listener);
    bus.emit('a');
    expect([listener.mock.calls.length, errors.length]).toEqual([20, 1]);
  });

  it('lets timers run, when it goes round in microtasks', async () => {
    vi.useRealTimers();
    const { bus } = setupSync();
    let rounds = 0;
    bus.use(async ({ next }) => next(await undefined));
    bus.on('a', () => ++rounds < 100_000 && bus.emit('a'));
    bus.emit('a');
    await new Promise(setImmediate);
    bus.destroy();
    expect(rounds).toBeGreaterThan(1000);
    expect(rounds).toBeLessThan(100_000);
  });
});

describe('the async context', () => {
  const storage = new AsyncLocalStorage<string>();

  it('is that of each sender, also for a message that has waited behind another', async () => {
    const { bus } = setup();
    const stores: unknown[] = [];
    const note = (payload: unknown) => void stores.push([payload, storage.getStore()]);
    bus.use('slow', passLater);
    bus.use(({ name, next }) => (note(name), next()));
    bus.on('slow', note);
    bus.on('quick', note);
    bus.handle('ask', note);
    storage.run('slow', () => bus.emit('slow', 'slow'));
    storage.run('quick', () => bus.emit('quick', 'quick'));
    void storage.run('ask', () => bus.request('ask', 'ask'));
    await tick(20);
    const each = ['slow', 'quick', 'ask'].map((name) => [name, name]);
    expect(stores).toEqual([...each, ...each]);
  });

  it('is the one in which next is called', async () => {
    const { bus } = setup();
    const stores: unknown[] = [];
    bus.use(({ name, next }) => storage.run(name, next));
    bus.on('event', () => stores.push(storage.getStore()));
    bus.handle('request', () => stores.push(storage.getStore()));
    bus.emit('event');
    void bus.request('request');
    await tick(10);
    expect(stores).toEqual(['event', 'request']);
  });
});
