import { expect, it } from 'vitest';
import type { Guarantees } from '../guarantees';
import type { Side } from '../inside/side';
import type { Pair } from '../support/pair';

export function keys({ near, far, settle }: Pair, has: Guarantees): void {
  const countPayments = ({ bus, log }: Side) => void bus.handle('shop:pay', (sum) => log.push(sum));
  const pay = ({ bus, outcomeOf }: Side, [sum, idempotencyKey]: [number, string]) =>
    outcomeOf(bus.request('shop:pay', sum, { idempotencyKey }));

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

  it('refuses a known key with another payload, and runs nothing', async () => {
    await far(countPayments);
    await near(pay, [5, 'first']);
    expect(await near(pay, [6, 'first'])).toMatchObject({ error: { code: 'InvalidParams' } });
    await settle();
    expect(await far(({ log }) => log)).toEqual([5]);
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
