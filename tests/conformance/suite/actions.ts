import { expect, it } from 'vitest';
import type { RequestHandle } from '../driver';
import type { Stage } from './stage';

export function actions(stage: Stage) {
  const { settle, shown, holdRequests } = stage;
  let action: RequestHandle;

  const mountAction = (options?: object) =>
    stage.mount((kit) => (action = kit.action('order', options)).state);

  it('sends nothing but by execute, which gives the result', async () => {
    const calls = holdRequests('order');
    mountAction();
    await settle();
    expect(calls).toHaveLength(0);
    expect(shown()).toEqual({ status: 'idle', loading: false });
    const result = action.execute({ sku: 'tea' });
    await settle();
    expect(shown()).toEqual({ status: 'loading', loading: true });
    calls[0]!.resolve(calls[0]!.payload.sku);
    expect(await result).toBe('tea');
    await expect.poll(shown).toEqual({ status: 'success', loading: false, data: 'tea' });
  });

  it('gives a call the idempotency key that execute was given, and no other call', async () => {
    stage.bus.handle('order', (_, { idempotencyKey }) => idempotencyKey);
    mountAction();
    expect(await action.execute('tea', { idempotencyKey: 'cart-1' })).toBe('cart-1');
    expect(await action.execute('tea')).toBeUndefined();
  });

  it('rejects on failure, and may be ignored', async () => {
    stage.bus.handle('order', (reason) => Promise.reject(new Error(reason)));
    mountAction();
    await expect(action.execute('first')).rejects.toThrow('first');
    action.execute('second');
    await settle();
    expect(shown()).toEqual({ status: 'error', loading: false, error: 'second' });
  });

  it('lets an earlier call finish, and shows the latest', async () => {
    const calls = holdRequests('order');
    mountAction();
    const results = [action.execute(1), action.execute(2)];
    await settle();
    calls[1]!.resolve('second');
    await settle();
    calls[0]!.resolve('first');
    expect(await Promise.all(results)).toEqual(['first', 'second']);
    await settle();
    expect(shown().data).toBe('second');
  });

  it('outlives an unmount', async () => {
    const calls = holdRequests('order');
    mountAction();
    const result = action.execute(1);
    stage.unmount();
    await settle();
    calls[0]!.resolve('placed');
    expect(await result).toBe('placed');
  });

  it('is cancelled by abort', async () => {
    const calls = holdRequests('order');
    mountAction();
    const result = action.execute(1);
    await settle();
    action.abort();
    await expect(result).rejects.toMatchObject({ name: 'AbortError' });
    expect(calls[0]!.signal.aborted).toBe(true);
    await expect.poll(shown).toEqual({ status: 'idle', loading: false });
  });

  it('takes a timeout and a priority', async () => {
    const calls = holdRequests('order');
    mountAction({ timeout: 1, priority: 'critical' });
    const result = action.execute(1);
    expect(calls).toHaveLength(1);
    await expect(result).rejects.toThrow('Request timeout: order');
  });

  it('sends to the name of the moment', async () => {
    stage.bus.handle('b', () => 'from b');
    stage.mount((kit) => void (action = kit.action(kit.fromProps(({ name }) => name))), {
      props: { name: 'a' },
    });
    const { execute } = action;
    await stage.setProps({ name: 'b' });
    expect(await execute()).toBe('from b');
  });
}
