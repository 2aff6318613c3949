import { EventEmitter } from 'node:events';
import fc from 'fast-check';
import {
  createAction,
  createBinding,
  createQuery,
  isNexus,
  Nexus,
  predictNext,
  toPlain,
  type QueryTarget,
} from 'nexus-bus';
import { createBus, lanes, requests, tracing } from 'nexus-bus/lean';
import { describe, expect, it, vi } from 'vitest';

function setUp(start: Partial<QueryTarget> = {}) {
  const bus = new Nexus();
  const handler = vi.fn((payload) => payload);
  bus.handle('echo', handler);
  const target: QueryTarget = { bus, name: 'echo', ...start };
  const query = createQuery(() => ({ ...target }));
  async function update(change: Partial<QueryTarget> = {}) {
    Object.assign(target, change);
    query.update();
    await new Promise((resolve) => setTimeout(resolve));
    await bus.settled();
  }
  return { bus, handler, target, query, update };
}

describe('a query', () => {
  class Point {
    constructor(readonly x: number) {}
  }
  class Secret {
    readonly #code;
    constructor(code: number) {
      this.#code = code;
    }
    reveal() {
      return this.#code;
    }
  }
  const cycle = (n: number) => {
    const node: Record<string, unknown> = { n };
    return Object.assign(node, { self: node });
  };

  async function requestsFor(...payloads: unknown[]) {
    const { handler, update } = setUp();
    for (const payload of payloads) await update({ payload });
    return handler.mock.calls.length;
  }

  it.each<[string, (n: number) => unknown]>([
    ['nested literals', (n) => ({ a: [{ n }], nan: NaN })],
    ['dates', (n) => new Date(n)],
    ['maps', (n) => new Map([['a', { n }]])],
    ['sets', (n) => new Set([n])],
    ['typed arrays', (n) => Uint8Array.of(n)],
    ['URLs', (n) => new URL(`app:/${n}`)],
    ['regular expressions', (n) => new RegExp(`${n}`)],
    ['class instances', (n) => new Point(n)],
    ['cycles', cycle],
    ['literals with an inline function', (n) => ({ n, onProgress() {} })],
  ])('compares %s by what they hold', async (_, make) => {
    expect(await requestsFor(make(1), make(1))).toBe(1);
    expect(await requestsFor(make(1), make(2))).toBe(2);
  });

  it.each([
    [[], {}],
    [{ a: undefined }, { b: undefined }],
    [{ toString: 1 }, { a: 1 }],
    [{ x: 1 }, new Point(1)],
    [null, undefined],
    [new Secret(1), new Secret(2)],
    [new Blob(['a']), new Blob(['b'])],
  ])('tells %o from %o', async (first, second) => {
    expect(await requestsFor(first, second)).toBe(2);
  });

  it('ignores the order of keys', async () => {
    expect(await requestsFor({ a: 1, b: 2 }, { b: 2, a: 1 })).toBe(1);
  });

  it('does not refetch because the handler changed its payload', async () => {
    const { handler, update } = setUp({ payload: { list: [2, 1] } });
    handler.mockImplementation(({ list }) => list.sort());
    await update();
    await update();
    expect(handler).toHaveBeenCalledOnce();
  });

  it('previews without sending or changing anything', async () => {
    const { query, target, handler, update } = setUp({ payload: 1 });
    expect([query.preview(target).status, query.getState().status]).toEqual(['loading', 'idle']);
    await update();
    expect(query.preview(target)).toBe(query.getState());
    expect(query.preview({ ...target, payload: 2 })).toMatchObject({ status: 'loading', data: 1 });
    expect(handler).toHaveBeenCalledOnce();
  });

  it('makes one request of an update and an execute in one tick', async () => {
    const { query, handler, update } = setUp({ payload: 1, priority: 'critical' });
    query.update();
    expect(await query.execute()).toBe(1);
    await update();
    expect(handler).toHaveBeenCalledOnce();
  });

  it('rejects an execute that a newer one replaces, with no error in the state', async () => {
    const { query } = setUp({ payload: 1 });
    const statuses: string[] = [];
    query.subscribe(({ status }) => statuses.push(status));
    const [first, second] = [query.execute(), query.execute()];
    await expect(first).rejects.toMatchObject({ name: 'AbortError' });
    await second;
    expect(statuses).toEqual(['loading', 'success']);
  });

  it('follows a changed refetchOn, which itself causes no request', async () => {
    const { bus, handler, update } = setUp({ refetchOn: ['a'] });
    await update();
    await update({ refetchOn: ['b:*'] });
    bus.emit('a', 1, { priority: 'critical' });
    await update();
    expect(handler).toHaveBeenCalledOnce();
    bus.emit('b:1', 1, { priority: 'critical' });
    await update();
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('leaves no listener if refetchOn has a bad name, and sends once that is put right', async () => {
    const { bus, handler, update } = setUp();
    await expect(update({ refetchOn: ['a', ''] })).rejects.toThrow(TypeError);
    expect(bus.listenerCount('a')).toBe(0);
    await update({ refetchOn: ['a'] });
    expect(handler).toHaveBeenCalledOnce();
  });

  it('counts the answer of another bus as stale', async () => {
    const { query, update } = setUp({ payload: 1 });
    await update();
    await update({ bus: new Nexus(), enabled: false });
    expect(query.getState()).toMatchObject({ data: 1, stale: true });
  });

  it('is stale after a mutation of the payload, and across a stop', async () => {
    const payload = { page: 1 };
    const { query, target, update } = setUp({ payload });
    await update();
    query.stop();
    expect(query.preview(target).stale).toBe(false);
    payload.page = 2;
    expect(query.preview(target)).toMatchObject({ data: { page: 1 }, stale: true });
  });

  it('names a wrong option', async () => {
    await expect(setUp({ keepPrevious: 0 as never }).update()).rejects.toThrow(
      'Invalid keepPrevious',
    );
    await expect(setUp({ refetchOn: 'a' as never }).update()).rejects.toThrow('Invalid refetchOn');
    const { query, update } = setUp({ timeout: -1 });
    await update();
    expect(query.getState().error.message).toContain('timeout');
  });
});

it('drops the data of an action whose latest call fails', async () => {
  const { bus, handler } = setUp();
  const action = createAction(() => ({ bus, name: 'echo' }));
  await action.execute('first');
  const error = new Error('down');
  handler.mockRejectedValue(error);
  await action.execute('second').catch(() => {});
  expect(action.getState()).toEqual({ status: 'error', loading: false, data: undefined, error });
});

describe('a binding', () => {
  const bind = (bus: Nexus, callback: unknown) =>
    createBinding({ bus, method: 'on', callback, options: true, wrap: (fn) => fn });

  it('stays stopped when a replayed event stops it', () => {
    const bus = new Nexus({ replayMemory: 1 });
    bus.emit('a');
    const binding = bind(bus, () => binding.stop());
    binding.moveTo('a');
    expect(bus.listenerCount()).toBe(0);
  });

  it('names a listener that is no function', () => {
    expect(() => bind(new Nexus(), undefined).moveTo('a')).toThrow(/listener of "?a/);
  });
});

describe('toPlain', () => {
  it('gives an equal value that can be cloned, through any depth of proxies', () => {
    const proxied = (value: any): any =>
      value && (Array.isArray(value) || value.constructor === Object)
        ? new Proxy(value, { get: (target, key) => proxied(target[key]) })
        : value;
    fc.assert(
      fc.property(fc.anything({ withDate: true, withMap: true, withSet: true }), (value) => {
        expect(structuredClone(toPlain(proxied(value)))).toEqual(structuredClone(value));
      }),
    );
  });

  it('keeps cycles, class instances and a key named __proto__', () => {
    class Basket extends Map {}
    const value = JSON.parse('{ "__proto__": { "admin": true } }');
    const copy = toPlain(Object.assign(value, { self: value, basket: new Basket() }));
    expect(copy).not.toBe(value);
    expect(copy.self).toBe(copy);
    expect(copy.basket).toBe(value.basket);
    expect([copy.admin, Object.hasOwn(copy, '__proto__')]).toEqual([undefined, true]);
  });
});

it('tells a bus, with whatever features, from a name, options and another emitter', () => {
  const buses = [new Nexus(), createBus()];
  const others = ['a', {}, null, undefined, new EventEmitter()];
  expect([...buses, ...others].filter(isNexus)).toEqual(buses);
});

describe('on a bus that lacks features', () => {
  it('a query and an action name requests(), and stay idle', () => {
    const target = { bus: createBus(), name: 'echo' };
    const [query, action] = [createQuery(() => target), createAction(() => target)];
    for (const use of [query.update, query.execute, action.execute]) {
      expect(use).toThrow('needs the requests() feature');
    }
    expect([query.getState().status, action.getState().status]).toEqual(['idle', 'idle']);
  });

  it('refetchOn hears the events of a name, but not its requests', async () => {
    const bus = createBus().with(requests());
    const handler = vi.fn();
    bus.handle('cart', handler);
    const query = createQuery(() => ({ bus, name: 'cart', refetchOn: ['cart'] }));
    query.update();
    await bus.settled();
    expect(handler).toHaveBeenCalledTimes(1);
    bus.emit('cart');
    for (let round = 0; round < 5; round++) await bus.settled();
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('predictNext names tracing() or lanes() at once', () => {
    expect(() => predictNext(createBus().with(lanes()))).toThrow('needs the tracing() feature');
    expect(() => predictNext(createBus().with(tracing()))).toThrow('needs the lanes() feature');
  });

  it('predictNext needs no other, and its check leaves no trace', async () => {
    const bus = createBus().with(tracing(), lanes());
    const traced = vi.fn();
    bus.trace(traced);
    predictNext(bus);
    expect(traced).not.toHaveBeenCalled();

    const predicted = vi.fn();
    bus.on('prediction:b', predicted);
    for (const name of ['a', 'b', 'a']) bus.emit(name);
    await bus.settled();
    expect(predicted).toHaveBeenCalledOnce();
  });
});
