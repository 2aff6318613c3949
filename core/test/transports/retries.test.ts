import { createDedupeStore, NexusError, NexusErrorCode } from 'nexus-bus/transports';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { alone, deferred, drain, failureOf, never, pair } from './support/wire';

const { Disconnected, InternalError, InvalidParams, SendFailed, Timeout } = NexusErrorCode;

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const idsOf = (endpoint) =>
  endpoint.driver.sent.filter(({ method }) => method === 'm').map(({ id }) => id);

describe('a call with retries', () => {
  it.each([
    [Timeout, 3],
    [SendFailed, 3],
    [Disconnected, 3],
    [InternalError, 3],
    [InvalidParams, 1],
    [402, 1],
  ])(
    'that is answered with code %d runs %d times, a second apart, under new ids',
    async (code, runs) => {
      const [a, b] = pair();
      const start = Date.now();
      const times = [];
      b.handle('m', () => {
        times.push(Date.now() - start);
        throw new NexusError('No', code);
      });
      const call = failureOf(a.invoke({ method: 'm', retryCount: 2 }));
      await vi.runAllTimersAsync();
      expect((await call).code).toBe(code);
      expect(times).toEqual([0, 1000, 2000].slice(0, runs));
      expect(new Set(idsOf(a)).size).toBe(runs);
    },
  );

  it('joins the first run when a try times out, and does not abort it', async () => {
    const [a, b] = pair();
    const payment = deferred();
    const handler = vi.fn(() => payment.promise);
    b.handle('m', handler);
    const call = a.invoke({ method: 'm', timeout: 10, retryCount: 5, retryDelay: 10 });
    await vi.advanceTimersByTimeAsync(45);
    payment.resolve('paid');
    expect(await call).toBe('paid');
    expect(idsOf(a)).toEqual(Array(3).fill(idsOf(a)[0]));
    expect(handler).toHaveBeenCalledOnce();
    expect(handler.mock.calls[0][1].signal.aborted).toBe(false);
  });

  it('is answered from the store when the first answer was lost', async () => {
    const [a, b] = pair();
    const handler = vi.fn(() => 'paid');
    b.handle('m', handler);
    b.driver.lose = () => b.driver.sent.length === 1;
    const call = a.invoke({ method: 'm', retryCount: 1 });
    await vi.runAllTimersAsync();
    expect([await call, handler.mock.calls.length, b.driver.sent.length]).toEqual(['paid', 1, 2]);
  });

  it('takes an answer that comes during the wait', async () => {
    const [a, b] = pair();
    b.handle('m', () => new Promise((resolve) => setTimeout(resolve, 20, 'late')));
    const call = a.invoke({ method: 'm', timeout: 10, retryCount: 1 });
    await vi.advanceTimersByTimeAsync(20);
    expect([await call, idsOf(a).length, vi.getTimerCount()]).toEqual(['late', 1, 0]);
  });

  it('still gets its next try when a failure comes during the wait', async () => {
    const [a, b] = pair();
    b.handle(
      'm',
      vi.fn(() => 'second').mockReturnValueOnce(new Promise((_, reject) => setTimeout(reject, 20))),
    );
    const call = a.invoke({ method: 'm', timeout: 10, retryCount: 1 });
    await vi.runAllTimersAsync();
    expect(await call).toBe('second');
  });

  it("aborts the handler's signal only when the last try has timed out", async () => {
    const [a, b] = pair();
    let signal;
    b.handle('m', (_, context) => ((signal = context.signal), never()));
    failureOf(a.invoke({ method: 'm', timeout: 10, retryCount: 1, retryDelay: 10 }));
    await vi.advanceTimersByTimeAsync(29);
    expect(signal.aborted).toBe(false);
    await vi.advanceTimersByTimeAsync(1);
    expect(signal.aborted).toBe(true);
  });

  it('ends at once when it is aborted during the wait', async () => {
    const [a, b] = pair();
    let context;
    b.handle('m', (_, given) => ((context = given), never()));
    const controller = new AbortController();
    const call = failureOf(
      a.invoke({ method: 'm', timeout: 10, retryCount: 1, signal: controller.signal }),
    );
    await vi.advanceTimersByTimeAsync(20);
    controller.abort('enough');
    await drain();
    expect([await call, vi.getTimerCount(), context.signal.aborted]).toEqual(['enough', 0, true]);
  });

  it('is tried again when the driver throws', async () => {
    const [a, b] = pair();
    b.handle('m', () => 1);
    vi.spyOn(a.driver, 'send').mockImplementationOnce(() => {
      throw new Error('Busy');
    });
    const call = a.invoke({ method: 'm', retryCount: 1 });
    await vi.runAllTimersAsync();
    expect(await call).toBe(1);
  });

  it('outlives a lost peer, where one without rejects at once', async () => {
    const [a, b] = pair();
    const work = deferred();
    b.handle('m', () => work.promise);
    const [plain, retried] = [failureOf(a.invoke('m')), a.invoke({ method: 'm', retryCount: 1 })];
    a.driver.become('offline');
    expect((await plain).code).toBe(Disconnected);
    a.driver.become('online');
    await vi.advanceTimersByTimeAsync(1000);
    work.resolve(1);
    expect(await retried).toBe(1);
  });
});

describe('a dedupe store', () => {
  function server(options = {}, handler = vi.fn(() => 1)) {
    const endpoint = alone(options);
    endpoint.handle('m', handler);
    const call = (from, id) => endpoint.driver.bring({ jsonrpc: '2.0', method: 'm', from, id });
    return { endpoint, handler, call };
  }

  it.each([
    [['a', 1], ['a', 1], 1],
    [['a', 1], ['b', 1], 2],
    [['a', 1], ['a', '1'], 2],
    [['a', '1:2'], ['a:1', '2'], 2],
    [[undefined, 1], [undefined, 1], 2],
  ])('given %j and %j runs the handler %d times', (first, second, runs) => {
    const { endpoint, handler, call } = server();
    call(...first);
    call(...second);
    expect([handler.mock.calls.length, endpoint.driver.sent.length]).toEqual([runs, 2]);
  });

  it('forgets old calls, but never one that is running', () => {
    const { handler, call } = server(
      { dedupe: createDedupeStore({ maxSize: 10 }) },
      vi.fn().mockImplementationOnce(never),
    );
    for (let id = 0; id <= 25; id++) call('a', id);
    handler.mockClear();
    for (const id of [0, 16, 25]) call('a', id);
    expect(handler).not.toHaveBeenCalled();
    call('a', 15);
    expect(handler).toHaveBeenCalledOnce();
  });

  it('lets a run outlive its endpoint, and be cancelled through another', () => {
    const dedupe = createDedupeStore();
    const first = server({ dedupe }, vi.fn(never));
    first.call('a', 1);
    first.call(undefined, 2);
    first.endpoint.destroy();
    const aborted = () => first.handler.mock.calls.map(([, { signal }]) => signal.aborted);
    expect(aborted()).toEqual([false, true]);
    const cancel = (from) =>
      alone({ dedupe }).driver.bring({
        jsonrpc: '2.0',
        method: 'rpc.nexus.cancel',
        params: { version: 1, id: 1 },
        from,
      });
    cancel('b');
    expect(aborted()).toEqual([false, true]);
    cancel('a');
    expect(aborted()).toEqual([true, true]);
  });

  it('holds no result of a call that cannot be sent again', async () => {
    const [a, b] = pair();
    let result;
    b.handle('m', () => (result = new WeakRef({})).deref());
    await a.invoke('m');
    vi.useRealTimers();
    await expect.poll(() => (gc(), !result.deref()), { timeout: 10_000 }).toBe(true);
  });

  it('refuses a size that makes no sense', () => {
    expect(() => createDedupeStore({ maxSize: 0 })).toThrow('Invalid maxSize');
  });
});

it('does not give the answer for a lost peer to its successor', async () => {
  const b = alone();
  const work = deferred();
  b.handle('m', () => work.promise);
  b.driver.bring({ jsonrpc: '2.0', method: 'm', id: 1 });
  b.driver.become('offline');
  b.driver.become('online');
  work.resolve();
  await drain();
  expect(b.driver.sent).toEqual([]);
});
