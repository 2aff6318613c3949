import { expect, it } from 'vitest';
import type { Guarantees } from '../guarantees';
import type { Side } from '../inside/side';
import type { Pair } from '../support/pair';

export function keys({ near, far, settle }: Pair, has: Guarantees): void {
  const countPayments = ({ bus, log }: Side) => void bus.handle('shop:pay', (sum) => log.push(sum));
  const pay = (
    { bus, outcomeOf }: Side,
    [sum, idempotencyKey, timeout]: [number, string, number?],
  ) => outcomeOf(bus.request('shop:pay', sum, { idempotencyKey, timeout }));

  if (!has.keys) {
    it('runs a request again that has a known key', async () => {
      await far(countPayments);
      expect(await near(pay, [5, 'first'])).toEqual({ result: 1 });
      expect(await near(pay, [5, 'first'])).toEqual({ result: 2 });
    });
    return;
  }

  it('runs requests with one key once', async () => {
    await far(countPayments);
    expect(await near(pay, [5, 'first'])).toEqual({ result: 1 });
    expect(await near(pay, [5, 'first'])).toEqual({ result: 1 });
    expect(await near(pay, [7, 'second'])).toEqual({ result: 2 });
    expect(await far(({ log }) => log)).toEqual([5, 7]);
  });

  async function reuseKey(timeout: number): Promise<unknown> {
    await far(countPayments);
    await near(pay, [5, 'first']);
    return near(pay, [6, 'first', timeout]);
  }

  it('runs nothing for a known key with another payload', async () => {
    expect(await reuseKey(200)).toHaveProperty('error');
    await settle();
    expect(await far(({ log }) => log)).toEqual([5]);
  });

  // PENDING: on a shared medium the peer that knows the key is silent, and the caller times out.
  const itTells = has.shared ? it.fails : it;
  itTells('tells the caller that its key is known with another payload', async () => {
    const outcome = await reuseKey(has.shared ? 500 : 60_000);
    expect(outcome).toMatchObject({ error: { code: 'InvalidParams' } });
  });

  it('runs a request once that is retried while its handler is at work', async () => {
    await far(({ bus, hang }) => void bus.handle('shop:pay', hang));
    await near(({ bus, endpoint, kept, outcomeOf }) => {
      kept.tries = 0;
      endpoint!.useRequestInterceptor((message) => {
        if (message.method === 'shop:pay') kept.tries++;
        return message;
      });
      // On a shared medium the tries share the deadline, so each waits for 300 ms.
      kept.outcome = outcomeOf(bus.request('shop:pay', 5, { retryCount: 199 }));
    });
    await expect.poll(() => far(({ log }) => log)).toEqual(['started']);
    await far(({ cut }) => cut?.());
    await expect.poll(() => near(({ kept }) => kept.tries)).toBeGreaterThan(1);
    await settle();
    await far(({ kept }) => kept.answer('paid'));
    expect(await near(({ kept }) => kept.outcome)).toEqual({ result: 'paid' });
    expect(await far(({ log }) => log)).toEqual(['started']);
  });
}
