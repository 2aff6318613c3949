import { createDedupeStore, link, NexusErrorCode } from 'nexus-bus/transports';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { busForTest } from './support/lines';
import { deferred, failureOf, never, pair } from './support/wire';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const PAY = { method: 'pay', idempotencyKey: 'k', metadata: { nexusTimeout: 60_000 } };

function connectTo(bus, dedupe) {
  const [client, server] = pair({}, { dedupe, identity: 'ada' });
  link(bus, server, { accept: ['pay'] });
  return { client, server };
}

/** Destroys a bus while `handler` has a call, and returns its successor with the same store. */
async function replaceBusUnder(handler) {
  const dedupe = createDedupeStore();
  const [first, successor] = [busForTest(), busForTest()];
  first.handle('pay', handler);
  successor.handle('pay', () => 'paid by the successor');
  const failure = failureOf(connectTo(first, dedupe).client.invoke(PAY));
  await vi.advanceTimersByTimeAsync(10);
  first.destroy();
  expect(await failure).toMatchObject({ code: NexusErrorCode.Disconnected });
  return () => connectTo(successor, dedupe);
}

describe('a retry for a handler whose bus was destroyed', () => {
  it('runs at the successor if the handler has obeyed its signal', async () => {
    const connect = await replaceBusUnder(
      (_, { signal }) => new Promise((_, reject) => (signal.onabort = () => reject(signal.reason))),
    );
    const answer = connect().client.invoke(PAY).catch(String);
    await vi.advanceTimersByTimeAsync(10);
    expect(await answer).toBe('paid by the successor');
  });

  it('leaves no timer when its connection ends', async () => {
    const connect = await replaceBusUnder(never);
    const { client, server } = connect();
    void failureOf(client.invoke(PAY));
    await vi.advanceTimersByTimeAsync(10);
    server.destroy();
    client.destroy();
    expect(vi.getTimerCount()).toBe(0);
  });

  it('goes on waiting when the connection of an earlier try ends', async () => {
    const payment = deferred();
    const connect = await replaceBusUnder(() => payment.promise);
    const earlier = connect();
    void failureOf(earlier.client.invoke(PAY));
    const answer = connect().client.invoke(PAY).catch(String);
    await vi.advanceTimersByTimeAsync(10);
    earlier.server.destroy();
    await vi.advanceTimersByTimeAsync(10);
    payment.resolve('paid');
    expect(await answer).toBe('paid');
  });
});
