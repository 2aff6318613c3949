import { setTimeout as sleep } from 'node:timers/promises';
import { circuitBreaker, exponential } from 'nexus-bus';
import type { BankMood, ShopBus } from '../common/contract';

/** Answers `bank:charge` with a simulated bank, behind retries and a circuit breaker. */
export function runBank(bus: ShopBus): void {
  let mood: BankMood = 'flaky';
  let calls = 0;

  const announce = (): void => bus.emit('bank:changed', { mood, breaker: breaker.state });
  const breaker = circuitBreaker({
    threshold: 3,
    resetAfter: 5000,
    onStateChange: announce,
    timer: true,
  });

  bus.handle(
    'bank:charge',
    async ({ orderId, visitorId, total }) => {
      await sleep(300);
      // A flaky bank takes every third call.
      const fails = mood === 'down' || (mood === 'flaky' && ++calls % 3 !== 0);
      bus.emit(`payment:${orderId}:step`, fails ? 'failed' : 'charged');
      if (fails) throw new Error('The bank did not take the call.');

      const charges = bus.cursor(`visitor:${visitorId}:charges`, []).value;
      bus.emit(`visitor:${visitorId}:charges`, [...charges, total]);
      return true;
    },
    {
      attempts: 3,
      backoff: exponential({ initial: 200, jitter: false }),
      breaker,
      fallback: () => false,
    },
  );

  bus.on('bank:set', (wanted) => {
    mood = wanted;
    calls = 0;
    announce();
  });
  announce();
}
