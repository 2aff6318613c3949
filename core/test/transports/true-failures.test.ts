import { link, NexusErrorCode } from 'nexus-bus/transports';
import { describe, expect, it } from 'vitest';
import { busForTest } from './support/lines';
import { deferred, drain, failureOf, HandDriver, never, open, pair } from './support/wire';

describe('a try that comes while an earlier one is being aborted', () => {
  it('gets no error from a bus on a shared medium that has no handler', async () => {
    const bystander = open(new HandDriver({ shared: true }), { instanceId: 'bystander' });
    link(busForTest(), bystander, { accept: ['pay'] });
    const bring = (message) => bystander.driver.bring({ jsonrpc: '2.0', from: 'c', ...message });
    const metadata = { nexusKey: 'k', nexusTimeout: 60_000 };
    bring({ id: 1, method: 'pay', metadata });
    await drain();
    bring({ method: 'rpc.nexus.done', to: 'bystander', params: { version: 1, id: 1 } });
    bring({ id: 2, method: 'pay', metadata: { ...metadata, nexusAttempt: 2 } });
    await drain();
    expect(bystander.driver.sent).not.toEqual([]);
    expect(bystander.driver.sent.filter((message) => 'error' in message)).toEqual([]);
  });

  it('has the handler run anew if that has obeyed its signal', async () => {
    const [caller, callee] = pair();
    const work = deferred();
    callee.handle('pay', async (_, { signal }) => {
      await work.promise;
      signal.throwIfAborted();
      return 'paid';
    });
    const controller = new AbortController();
    const pay = { method: 'pay', idempotencyKey: 'k' };
    const first = failureOf(caller.invoke({ ...pay, signal: controller.signal }));
    await drain();
    controller.abort();
    await first;
    const second = caller.invoke(pay).catch(String);
    await drain();
    work.resolve();
    expect(await second).toBe('paid');
  });
});

describe('a call that may have run', () => {
  it('says so, also if its retry finds the queue full', async () => {
    const [caller, callee] = pair({ maxQueueSize: 0 });
    callee.handle('pay', () => {
      caller.driver.become('offline');
      return never();
    });
    const error = await failureOf(caller.invoke({ method: 'pay', retryCount: 1, retryDelay: 10 }));
    expect(error.code).toBe(NexusErrorCode.Disconnected);
  });
});
