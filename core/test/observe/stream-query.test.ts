import { createStreamQuery, Nexus, wrapSteps, type StreamQueryTarget } from 'nexus-bus';
import { createBus, requests } from 'nexus-bus/lean';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';

afterEach(() => void vi.useRealTimers());

const wait = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

function setUp(options: object = {}) {
  const bus = new Nexus({ defaultPriority: 'critical' });
  onTestFinished(() => bus.destroy());
  bus.handleStream('letters', (word: string) => [...word]);
  const target = { bus, name: 'letters', payload: 'tea', ...options } as StreamQueryTarget<
    any,
    any
  >;
  const query = createStreamQuery(() => ({ ...target }));
  const shown: unknown[] = [];
  query.subscribe(({ status, data }) => shown.push([status, data]));
  return { bus, target, query, shown };
}

describe("a stream's query", () => {
  it('has its empty data before the first update', () => {
    expect(setUp().query.getState()).toMatchObject({ status: 'idle', data: [] });
    expect(setUp({ reduce: Math.max, initial: 0 }).query.getState().data).toBe(0);
  });

  it('shows the first chunk at once, and later ones together within 16 ms', async () => {
    vi.useFakeTimers();
    const { bus, query, shown } = setUp();
    bus.handleStream('letters', async function* () {
      yield* 'ab';
      await wait(10);
      yield 'c';
      await wait(100);
      yield 'd';
    });
    query.update();
    await vi.advanceTimersByTimeAsync(15);
    expect(shown.splice(0)).toEqual([
      ['loading', []],
      ['streaming', ['a']],
    ]);
    await vi.advanceTimersByTimeAsync(1);
    expect(shown.splice(0)).toEqual([['streaming', ['a', 'b', 'c']]]);
    await vi.advanceTimersByTimeAsync(1000);
    expect(shown).toEqual([['success', ['a', 'b', 'c', 'd']]]);
  });

  it('shows nothing more after a stop, and leaves no timer', async () => {
    vi.useFakeTimers();
    const { bus, query, shown } = setUp();
    bus.handleStream('letters', async function* () {
      yield* 'ab';
      await new Promise(() => {});
    });
    query.update();
    await vi.advanceTimersByTimeAsync(5);
    query.stop();
    await vi.advanceTimersByTimeAsync(0);
    expect(vi.getTimerCount()).toBe(0);
    expect(shown.at(-1)).toEqual(['idle', ['a']]);
  });

  it('lets a subscriber abort at the first chunk', async () => {
    const { query } = setUp();
    query.subscribe(({ status }) => status === 'streaming' && query.abort());
    await expect(query.execute()).rejects.toMatchObject({ name: 'AbortError' });
    expect(query.getState()).toMatchObject({ status: 'idle', data: ['t'] });
  });

  it('leaves nothing to the next stream of what reduce did to initial', async () => {
    const reduce = (seen: Set<string>, letter: string) => seen.add(letter);
    const { query, target } = setUp({ reduce, initial: new Set() });
    await query.execute();
    target.payload = 'rum';
    expect(await query.execute()).toEqual(new Set('rum'));
  });

  it('takes chunks that are undefined, and a reduce that gives it', async () => {
    const { bus, query, target } = setUp();
    bus.handleStream('letters', () => [undefined, undefined]);
    expect(await query.execute()).toEqual([undefined, undefined]);
    Object.assign(target, { reduce: () => undefined, initial: 'none' });
    await query.execute();
    expect(query.getState()).toMatchObject({ status: 'success', data: undefined });
  });

  it('fails when the bus is destroyed', async () => {
    const { bus, query } = setUp();
    query.subscribe(({ status }) => status === 'streaming' && bus.destroy());
    bus.handleStream('letters', async function* () {
      yield 'a';
      await new Promise(() => {});
    });
    await expect(query.execute()).rejects.toThrow('destroyed');
    expect(query.getState()).toMatchObject({ status: 'error', data: ['a'] });
  });

  it.each([
    [{ reduce: 'join', initial: '' }, 'Invalid reduce: "join"'],
    [{ initial: '' }, 'Invalid reduce: undefined'],
    [{ bus: createBus().with(requests()) }, 'needs the streams() feature'],
  ])('refuses %o, and stays idle', (options, message) => {
    const { query } = setUp(options);
    expect(query.update).toThrow(message);
    expect(query.execute).toThrow(message);
    expect(query.getState().status).toBe('idle');
  });

  it.each([
    [{ idleTimeout: -1 }, 'Invalid idleTimeout'],
    [{ timeout: 100 }, 'use idleTimeout'],
  ])('fails for %o, and names the option', async (options, message) => {
    await expect(setUp(options).query.execute()).rejects.toThrow(message);
  });
});

describe('wrapSteps', () => {
  it("runs a generator's body and its finally inside the wrapper", () => {
    let isInside = false;
    const seen: boolean[] = [];
    function* ticks() {
      try {
        for (;;) yield seen.push(isInside);
      } finally {
        seen.push(isInside);
      }
    }
    const handler = wrapSteps(ticks, (step) => () => {
      isInside = true;
      const result = step();
      isInside = false;
      return result;
    });
    const iterator = (handler as typeof ticks)()[Symbol.iterator]();
    iterator.next();
    iterator.return();
    expect(seen).toEqual([true, true]);
  });

  it('lets the bus cancel a ReadableStream that waits for its next chunk', async () => {
    const { bus } = setUp();
    const cancel = vi.fn();
    const handler = () => new ReadableStream({ start: (to) => to.enqueue(1), cancel });
    bus.handleStream('feed', wrapSteps(handler, (step) => step) as never);
    const stream = bus.stream('feed', undefined, { priority: 'critical' });
    await stream.next();
    await stream.return!();
    await vi.waitFor(() => expect(cancel).toHaveBeenCalledOnce());
  });

  it('leaves what is no handler for the bus to refuse', () => {
    const { bus } = setUp();
    expect(() => bus.handleStream('a', wrapSteps(undefined, (step) => step) as never)).toThrow(
      TypeError,
    );
  });
});
