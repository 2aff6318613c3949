import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import type { Kit, Props, RequestHandle } from '../driver';
import type { Stage } from './stage';

export function queries(stage: Stage) {
  const { settle, shown, holdRequests } = stage;
  let query: RequestHandle;

  function mountQuery(args: (fromProps: Kit['fromProps']) => unknown[], props?: Props) {
    stage.mount((kit) => (query = kit.query(...args(kit.fromProps))).state, { props });
  }

  it('is loading from the first render, sends one request after mounting, and shows the reply', async () => {
    const calls = holdRequests('price');
    const statuses: string[] = [];
    stage.mount(({ query }) => {
      const { state } = query('price', { sku: 'tea' }, { priority: 'critical' });
      return () => (statuses.push(state().status), state());
    });
    expect(calls).toHaveLength(0);
    await settle();
    expect(calls.map(({ payload }) => payload)).toEqual([{ sku: 'tea' }]);
    expect(new Set(statuses)).toEqual(new Set(['loading']));
    expect(shown()).toEqual({ status: 'loading', loading: true, stale: false });
    calls[0]!.resolve(3);
    await expect.poll(shown).toEqual({ status: 'success', loading: false, stale: false, data: 3 });
  });

  it('shows a failure, until the next request', async () => {
    const calls = holdRequests('price');
    mountQuery(() => ['price']);
    await settle();
    calls[0]!.reject(new Error('down'));
    await expect
      .poll(shown)
      .toEqual({ status: 'error', loading: false, stale: false, error: 'down' });
    query.execute();
    await expect.poll(shown).toEqual({ status: 'loading', loading: true, stale: false });
  });

  it('takes a timeout and a priority', async () => {
    const requests = vi.fn();
    stage.bus.trace((record) => record.type === 'request' && requests(record.priority));
    mountQuery(() => ['price', undefined, { timeout: 1, priority: 'high' }]);
    await expect.poll(() => shown().status).toBe('error');
    expect(query.state().error.code).toBe(NexusErrorCode.Timeout);
    expect(requests.mock.calls).toEqual([['high']]);
  });

  it('compares payloads by structure', async () => {
    const handler = vi.fn(() => ({}));
    stage.bus.handle('search', handler);
    mountQuery(
      (fromProps) => ['search', fromProps(({ tag }) => ({ tags: [tag], since: new Date(5) }))],
      { tag: 'a' },
    );
    await stage.setProps({ tag: 'a' });
    await stage.setProps({ tag: 'a', other: 1 });
    expect(handler).toHaveBeenCalledTimes(1);
    await stage.setProps({ tag: 'b' });
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('keeps the data while the next request loads, and aborts the one before with no error', async () => {
    const calls = holdRequests('user');
    mountQuery((fromProps) => ['user', fromProps(({ id }) => id)], { id: 1 });
    await settle();
    calls[0]!.resolve('ada');
    await settle();
    await stage.setProps({ id: 2 });
    await stage.setProps({ id: 3 });
    expect(calls.map(({ payload, signal }) => [payload, signal.aborted])).toEqual([
      [1, false],
      [2, true],
      [3, false],
    ]);
    expect(shown()).toEqual({ status: 'loading', loading: true, data: 'ada', stale: true });
    calls[2]!.resolve('cy');
    calls[1]!.resolve('bob');
    await settle();
    expect(shown()).toEqual({ status: 'success', loading: false, stale: false, data: 'cy' });
  });

  describe('after an answer', () => {
    let calls: ReturnType<typeof holdRequests>;
    /** The id and the state of each render. */
    let renders: { id: number; data: unknown; stale?: boolean }[];

    async function mountAnswered(options: object = {}) {
      calls = holdRequests('user');
      renders = [];
      stage.mount(
        (kit) => {
          const id = kit.fromProps(({ id }) => id);
          const name = kit.fromProps(({ name = 'user' }) => name);
          const enabled = kit.fromProps(({ enabled }) => enabled);
          const { state } = (query = kit.query(name, id, { ...options, enabled }));
          const getId = kit.read(id);
          return () => (renders.push({ id: getId(), ...state() }), state());
        },
        { props: { id: 1 } },
      );
      await settle();
      calls[0]!.resolve('ada');
      await settle();
    }

    it('is stale from the first render with another payload, until that is answered', async () => {
      await mountAnswered();
      await stage.setProps({ id: 2 });
      const rendersOfTwo = renders.filter(({ id }) => id === 2);
      expect(new Set(rendersOfTwo.map(({ stale }) => stale))).toEqual(new Set([true]));
      calls[1]!.resolve('bob');
      await expect.poll(shown).toMatchObject({ data: 'bob', stale: false });
    });

    it('is stale with another name', async () => {
      await mountAnswered();
      await stage.setProps({ id: 1, name: 'admin' });
      expect(shown()).toMatchObject({ data: 'ada', stale: true });
    });

    it('is not stale once the payload is back, or when the next request has failed', async () => {
      await mountAnswered();
      await stage.setProps({ id: 2 });
      await stage.setProps({ id: 1 });
      expect(shown()).toEqual({ status: 'loading', loading: true, data: 'ada', stale: false });
      await stage.setProps({ id: 3 });
      calls[3]!.reject(new Error('down'));
      await expect
        .poll(shown)
        .toEqual({ status: 'error', loading: false, error: 'down', stale: false });
    });

    it('stays stale after an abort', async () => {
      await mountAnswered();
      await stage.setProps({ id: 2 });
      query.abort();
      await expect
        .poll(shown)
        .toEqual({ status: 'idle', loading: false, data: 'ada', stale: true });
    });

    it.each([true, false])(
      'keeps fresh data in a refetch, with keepPrevious: %s',
      async (keepPrevious) => {
        await mountAnswered({ keepPrevious, refetchOn: ['login'] });
        stage.bus.emit('login');
        await settle();
        expect(shown()).toEqual({ status: 'loading', loading: true, data: 'ada', stale: false });
      },
    );

    it('shows no render the data of another payload, with keepPrevious: false', async () => {
      await mountAnswered({ keepPrevious: false });
      await stage.setProps({ id: 2 });
      const rendersOfTwo = renders.filter(({ id }) => id === 2);
      expect(new Set(rendersOfTwo.map(({ data }) => data))).toEqual(new Set([undefined]));
      await stage.setProps({ id: 1 });
      expect(shown()).toEqual({ status: 'loading', loading: true, stale: false });
    });

    it.each([
      [true, { status: 'success', loading: false, data: 'ada', stale: true }],
      [false, { status: 'idle', loading: false, stale: false }],
    ])(
      'notices another payload while disabled, with keepPrevious: %s',
      async (keepPrevious, state) => {
        await mountAnswered({ keepPrevious });
        await stage.setProps({ id: 1, enabled: false });
        await stage.setProps({ id: 2, enabled: false });
        expect(shown()).toEqual(state);
      },
    );
  });

  it('refetches when the name changes', async () => {
    for (const name of ['a', 'b']) stage.bus.handle(name, () => `from ${name}`);
    mountQuery((fromProps) => [fromProps(({ name }) => name)], { name: 'a' });
    await expect.poll(() => shown().data).toBe('from a');
    await stage.setProps({ name: 'b' });
    expect(shown().data).toBe('from b');
  });

  it.each([[['cart:*']], [['cart:*', 'cart:add', 'cart:get']]])(
    'refetches once for each event in refetchOn %j, with no loop',
    async (keys) => {
      let requests = 0;
      stage.bus.handle('cart:get', () => ++requests);
      mountQuery(() => ['cart:get', undefined, { refetchOn: [...keys] }]);
      for (const name of ['cart:add', 'user:login', 'cart:clear']) {
        await settle();
        stage.bus.emit(name);
      }
      await settle();
      expect(requests).toBe(3);
      expect(shown().data).toBe(3);
    },
  );

  it('holds back while it is not enabled, and aborts when it is disabled', async () => {
    const calls = holdRequests('user');
    mountQuery(
      (fromProps) => ['user', 1, { enabled: fromProps(({ on }) => on), refetchOn: ['login'] }],
      { on: false },
    );
    stage.bus.emit('login');
    await settle();
    expect(calls).toHaveLength(0);
    expect(shown()).toEqual({ status: 'idle', loading: false, stale: false });
    await stage.setProps({ on: true });
    expect(shown().status).toBe('loading');
    await stage.setProps({ on: false });
    expect(calls.map(({ signal }) => signal.aborted)).toEqual([true]);
    expect(shown().status).toBe('idle');
  });

  it('sends on execute though it is not enabled, and gives the result or the failure', async () => {
    stage.bus.handle(
      'user',
      vi.fn().mockReturnValueOnce('ada').mockRejectedValue(new Error('down')),
    );
    mountQuery(() => ['user', 1, { enabled: false }]);
    expect(await query.execute()).toBe('ada');
    await expect.poll(() => shown().data).toBe('ada');
    await expect(query.execute()).rejects.toThrow('down');
    query.execute();
    await settle();
    expect(shown().error).toBe('down');
  });

  it('aborts what it executes while not enabled when the payload changes, and sends no other', async () => {
    const calls = holdRequests('user');
    mountQuery((fromProps) => ['user', fromProps(({ id }) => id), { enabled: false }], { id: 1 });
    const result = query.execute();
    await settle();
    await stage.setProps({ id: 2 });
    await expect(result).rejects.toMatchObject({ name: 'AbortError' });
    expect(calls.map(({ payload, signal }) => [payload, signal.aborted])).toEqual([[1, true]]);
  });

  it('goes idle on abort, and stays so', async () => {
    const calls = holdRequests('user');
    mountQuery(() => ['user', { id: 1 }]);
    await settle();
    query.abort();
    await stage.setProps({});
    expect(calls.map(({ signal }) => signal.aborted)).toEqual([true]);
    expect(shown()).toEqual({ status: 'idle', loading: false, stale: false });
  });
}
