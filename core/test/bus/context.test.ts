import { AsyncLocalStorage } from 'node:async_hooks';
import { debounce, map, throttle, type Connection } from 'nexus-bus';
import { describe, expect, it } from 'vitest';
import { delay, filled, LANES, setup, setupSync, silence, slowSchema, watch } from './harness';
import { setupPair } from './two-buses';

// On the real clock: fake timers carry no store.

const storage = new AsyncLocalStorage<string | undefined>();

/** One has no store at all, and must not be lent that of a neighbour. */
const SENDERS = ['ada', 'nobody', 'bob', 'cy'];
const OWN_STORES = SENDERS.map((sender) => `${sender} as ${sender}`);

function as<Result>(sender: string, fn: (sender: string) => Result): Result {
  return sender === 'nobody' ? fn(sender) : storage.run(sender, fn, sender);
}

const asEach = <Result>(fn: (sender: string) => Result) => SENDERS.map((sender) => as(sender, fn));

const describeCall = (sender: unknown) => `${sender} as ${storage.getStore() ?? 'nobody'}`;

/** `note` takes a payload, which names its sender, and adds the store that it is called in. */
function watchStores() {
  const seen: string[] = [];
  return { seen, note: (sender: unknown) => void seen.push(describeCall(sender)) };
}

describe.each(LANES)("in the %s lane, the sender's store is seen by", (priority) => {
  const start = () => ({ ...setup({ defaultPriority: priority }), ...watchStores() });

  it('a handler, before and after an await', async () => {
    const { bus, seen, note } = start();
    bus.handle('a', async (sender) => {
      note(sender);
      await delay(1);
      return describeCall(sender);
    });
    const results = await Promise.all(asEach((sender) => bus.request('a', sender)));
    expect([seen, results]).toEqual([OWN_STORES, OWN_STORES]);
  });

  it('the caller, after its answer', async () => {
    const { bus } = start();
    bus.handle('a', (sender) => storage.run('handler', () => delay(1).then(() => sender)));
    const results = asEach(async (sender) => describeCall(await bus.request('a', sender)));
    expect(await Promise.all(results)).toEqual(OWN_STORES);
  });

  it.each(['a', '*'])("a listener on %s, and not its subscriber's", async (key) => {
    const { bus, seen, note } = start();
    as('subscriber', () => bus.on(key, note));
    asEach((sender) => bus.emit('a', sender));
    await bus.settled();
    expect(seen).toEqual(OWN_STORES);
  });

  it.each(LANES)('a listener in the %s lane, for events and requests', async (own) => {
    const { bus, seen, note } = start();
    bus.on('a', note, { priority: own });
    asEach((sender) => bus.emit('a', sender));
    asEach((sender) => watch(bus.request('a', sender)));
    await bus.settled();
    expect(seen).toEqual([...OWN_STORES, ...OWN_STORES]);
  });

  it('a listener of what another listener emits', async () => {
    const { bus, seen, note } = start();
    bus.on('a', (sender) => bus.emit('b', sender, { priority: 'normal' }));
    bus.on('b', note);
    asEach((sender) => bus.emit('a', sender));
    await bus.settled();
    expect(seen).toEqual(OWN_STORES);
  });

  it.each(['handle', 'on'] as const)('a late responder under %s', async (method) => {
    const { bus, seen, note } = start();
    asEach((sender) => watch(bus.request('a', sender)));
    await bus.settled();
    as('loader', () => (bus[method] as typeof bus.on)('a', note));
    await bus.settled();
    expect(seen).toEqual(OWN_STORES);
  });

  it('onError', async () => {
    const { seen, note } = watchStores();
    const { bus } = setup({ defaultPriority: priority, onError: note });
    bus.on('a', (sender) => Promise.reject(sender));
    asEach((sender) => bus.emit('a', sender));
    expect(await filled(seen, 4)).toEqual(OWN_STORES);
  });

  it.each(['emit', 'request'] as const)('each try of an %s, and the fallback', async (method) => {
    const { bus, seen, note } = start();
    const fail = (sender: string) => {
      note(sender);
      throw sender;
    };
    bus.on('a', fail, { attempts: 2, backoff: 5, fallback: note });
    asEach((sender) => watch(Promise.resolve(bus[method]('a', sender))));
    await filled(seen, 12);
    expect(seen.toSorted()).toEqual([...OWN_STORES, ...OWN_STORES, ...OWN_STORES].toSorted());
  });

  it('a listener of the events and requests that chaos has delayed', async () => {
    silence('warn');
    const { bus, seen, note } = start();
    bus.config.chaos = { dropRate: 0, maxDelay: 20, seed: 1 };
    bus.on('a', note);
    asEach((sender) => bus.emit('a', sender));
    asEach((sender) => watch(bus.request('a', sender)));
    await bus.settled();
    expect(bus.chaosStats.delayed).toBeGreaterThan(4);
    expect(seen.toSorted()).toEqual([...OWN_STORES, ...OWN_STORES].toSorted());
  });

  it.each(['before', 'after'])('a peer that connects %s the request', async (when) => {
    const { bus } = start();
    const peer = { request: async (_: string, sender: unknown) => describeCall(sender) };
    if (when === 'before') as('server', () => bus.connect(peer));
    const results = asEach((sender) => bus.request('a', sender));
    await bus.settled();
    if (when === 'after') as('server', () => bus.connect(peer));
    expect(await Promise.all(results)).toEqual(OWN_STORES);
  });

  it("a peer that is told of an event which waited behind another's request", async () => {
    const { bus, seen, note } = start();
    bus.connect({ event: (_, sender) => note(sender), request: async () => {} });
    const request = as('caller', () => bus.request('a'));
    asEach((sender) => bus.emit('b', sender));
    await request;
    expect(seen).toEqual(OWN_STORES);
  });

  it.each(['direct teleport', 'connect'] as const)('the other bus, over %s', async (way) => {
    const { near, far } = setupPair(way, { defaultPriority: priority });
    const { seen, note } = watchStores();
    far.on('event', note);
    far.handle('request', describeCall);
    asEach((sender) => near.emit('event', sender));
    const results = await Promise.all(asEach((sender) => near.request('request', sender)));
    expect([seen, results]).toEqual([OWN_STORES, OWN_STORES]);
  });
});

describe('a pipe runs in the store of the event that it passes on', () => {
  it.each([
    ['debounce', debounce(5), ['cy as cy']],
    ['throttle', throttle(5, { trailing: true }), ['ada as ada', 'cy as cy']],
  ])('after %s', async (_, operator, expected) => {
    const { bus } = setupSync();
    const heard: string[] = [];
    bus.pipe('a', operator, map(describeCall), (call) => heard.push(call));
    asEach((sender) => bus.emit('a', sender));
    expect(await filled(heard, expected.length)).toEqual(expected);
  });

  it('after an operator that lets a whole batch go at once', () => {
    const { bus } = setupSync();
    const { seen, note } = watchStores();
    const batch: (() => void)[] = [];
    bus.pipe('a', (sender, next) => void batch.push(() => next(sender)), note);
    asEach((sender) => bus.emit('a', sender));
    as('flusher', () => batch.forEach((pass) => pass()));
    expect(seen).toEqual(OWN_STORES);
  });
});

it.each(LANES)('a %s replay runs in the store of whoever asked for it', async (priority) => {
  const { bus } = setup({ replayMemory: 1 });
  const { seen, note } = watchStores();
  as('emitter', () => bus.emit('a'));
  asEach((sender) => bus.on('a', () => note(sender), { replay: true, priority }));
  await bus.settled();
  expect(seen).toEqual(OWN_STORES);
});

describe('what comes from another context runs in the store that it was brought in with', () => {
  const firstIsSlowest = slowSchema((sender) => (sender === 'ada' ? 20 : 1));

  describe.each([
    ['no schema', undefined],
    ['an async schema', { a: firstIsSlowest }],
  ])('with %s', (_, schemas) => {
    it.each(['feed', 'emit', 'request'] as const)('by %s', async (method) => {
      const { bus } = setup({ schemas });
      const { seen, note } = watchStores();
      const connection = as('server', () => bus.connect({}));
      bus.on('a', note);
      asEach((sender) => {
        if (method === 'feed') bus.feed('a', sender);
        else watch(Promise.resolve(connection[method]('a', sender)));
      });
      await bus.settled();
      expect(seen).toEqual(OWN_STORES);
    });
  });

  it('also while its peer is being told of an event', async () => {
    const { bus } = setup();
    const { seen, note } = watchStores();
    const connection: Connection = bus.connect({
      event: () => as('bob', (sender) => connection.emit('saved', sender)),
    });
    bus.on('saved', note);
    as('ada', () => bus.emit('saving'));
    await bus.settled();
    expect(seen).toEqual(['bob as bob']);
  });
});

it.each(['link', 'teleport'] as const)('no store crosses a port by %s', async (way) => {
  const { near, far } = setupPair(way);
  far.handle('a', () => storage.getStore() ?? 'none');
  const results = await Promise.all(asEach(() => near.request('a')));
  expect(results).toEqual(SENDERS.map(() => 'none'));
});

it("a listener's enterWith does not reach the next sender's event", async () => {
  const { bus } = setup();
  const { seen, note } = watchStores();
  bus.on('a', (sender) => {
    note(sender);
    storage.enterWith('listener');
  });
  asEach((sender) => bus.emit('a', sender));
  await bus.settled();
  expect(seen).toEqual(OWN_STORES);
});

it("many requests that time out together abort their handlers in each caller's store", async () => {
  const { bus } = setupSync();
  const seen: string[] = [];
  bus.handle('hang', (sender, { signal }) => {
    signal.addEventListener('abort', () => seen.push(describeCall(sender)));
    return new Promise(() => {});
  });
  const rounds = Array.from({ length: 20 }, () =>
    asEach((sender) => bus.request('hang', sender, 5)),
  );
  await Promise.allSettled(rounds.flat());
  expect(seen).toEqual(rounds.flatMap(() => OWN_STORES));
});
