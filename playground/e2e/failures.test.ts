import { Nexus } from 'nexus-bus';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import type { ShopPage } from './shop-page.ts';
import { useBrowser } from './use-browser.ts';

async function retriesIn(shop: ShopPage): Promise<number> {
  return (await shop.texts('#activity li')).filter((row) => row.includes('payment:retry')).length;
}

/** A seed with which, at 30%, just `survivors` of the first three messages get through in a row. */
function seedFor(survivors: number): number {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  for (let seed = 1; seed < 1000; seed++) {
    const trial = new Nexus({ chaos: { dropRate: 0.3, maxDelay: 0, seed } });
    const passed = [1, 2, 3].filter(() => {
      trial.emit('probe');
      return !trial.chaosStats.dropped;
    });
    if (passed.length === survivors) return seed;
  }
  throw new Error(`No seed lets ${survivors} through.`);
}

describe.skipIf(!chromiumPath)('when things fail', () => {
  const { openShop } = useBrowser();

  describe('the payment', () => {
    it('goes through at once with a healthy bank, and at the third try with a flaky one', async () => {
      const shop = await openShop();
      await shop.refill();
      await shop.setBank('healthy');
      await shop.press('Add Cup', 'Place order');
      await shop.sees('#checkout', 'Paid €18.90 by card');
      expect(await retriesIn(shop)).toBe(0);

      await shop.setBank('flaky');
      await shop.press('Add Sencha', 'Place order');
      await shop.sees('#checkout', /Breaker closed.*try 3 Paid €16.90 by card/);
      expect(await retriesIn(shop)).toBe(2);
      expect(shop.complaints).toEqual([]);
    });

    it('falls back to an invoice, spares a bank that is down, and tries it again later', async () => {
      const shop = await openShop();
      await shop.refill();
      // The breaker reads the date. Timers run on.
      const now = Date.now();
      await shop.page.clock.setFixedTime(now);

      await shop.setBank('down');
      await shop.press('Add Cup', 'Place order');
      await shop.sees('#checkout', /Breaker open.*invoice for €18.90/);
      expect(await retriesIn(shop)).toBe(2);

      await shop.setBank('healthy');
      await shop.press('Add Sencha', 'Place order');
      await shop.sees('#checkout', /Breaker open.*invoice for €16.90/);
      expect(await retriesIn(shop)).toBe(2);

      await shop.page.clock.setFixedTime(now + 10_000);
      await shop.sees('#checkout', 'Breaker half-open');
      await shop.press('Add Assam', 'Place order');
      await shop.sees('#checkout', /Breaker closed.*Paid €14.40 by card/);
      expect(shop.complaints).toEqual([]);
    });

    it('ends in the feed, with the cart intact, if the checkout is unmounted between tries', async () => {
      const shop = await openShop();
      await shop.refill();
      await shop.page.evaluate(() => {
        bus.once('payment:retry', () => {
          document.querySelector<HTMLElement>('#checkout [role=switch]')!.click();
        });
      });
      await shop.press('Add Cup', 'Place order');
      await shop.sees('#activity', 'order:failed The bank did not take the call.');
      await shop.hasInCart('1 Cup');

      await shop.turn('checkout', 'on');
      await shop.press('Place order');
      await shop.sees('#checkout', 'Paid €18.90');
      expect(shop.complaints).toEqual([]);
    });
  });

  describe('chaos', () => {
    it('drops and delays as the sliders say, and stops at zero', async () => {
      const shop = await openShop();
      const drop = shop.page.locator('#drop');
      const delay = shop.page.locator('#delay');

      await drop.fill('100');
      await shop.press('Add Cup');
      await shop.sees('#departures', 'cart:add dropped by chaos');
      await shop.sees('#chaos-stats', '1 dropped, 0 delayed of 1');
      await shop.page.getByLabel('Search the catalog').fill('cup');
      await shop.sees('#catalog', 'The search got no answer');

      await drop.fill('0');
      await delay.fill('500');
      await shop.sees('.sliders', 'Drop 0% Delay up to 500 ms');
      await shop.press('Search again', 'Add Cup');
      await shop.hasInCart('1 Cup');
      await shop.sees('#chaos-stats', /^2 dropped, [1-9]\d* delayed/);

      await delay.fill('0');
      expect(await shop.page.evaluate(() => bus.config.chaos)).toBe(false);
    });

    it('lets every checkout succeed or fail visibly with 30% dropped', async () => {
      const shop = await openShop();
      await shop.refill();
      await shop.setBank('healthy');
      const outcomes: string[] = [];

      // These seeds lose the first, the second, the third and none of the three requests.
      for (const seed of [0, 1, 2, 3].map(seedFor)) {
        await shop.page.locator('#drop').fill('0');
        if (!(await shop.texts('#cart li')).length) await shop.press('Add Cup');
        await shop.sees('#cart dl', '€18.90');
        await shop.page.evaluate(() => bus.settled());

        await shop.page.locator('#drop').fill('30');
        await shop.page.evaluate((seed) => {
          bus.config.chaos = { ...(bus.config.chaos || {}), seed };
        }, seed);
        await shop.press('Place order');
        await shop.page.waitForFunction(
          (count) =>
            document.querySelector('#activity')!.textContent.split('order:').length > count,
          outcomes.length + 1,
        );
        await shop.button('Place order').waitFor();
        const [outcome] = await shop.texts('#checkout .outcome');
        outcomes.push(outcome!);
        await shop.hasInCart(...(outcome!.startsWith('Paid') ? [] : ['1 Cup']));
      }

      expect(outcomes).toEqual([
        'The cart did not answer. Nothing was charged.',
        'The pricing worker did not answer. Nothing was charged.',
        'The payment got no answer. Nothing was charged.',
        'Paid €18.90 by card. Thank you!',
      ]);
      await shop.sees('[data-sku=cup] .left', '11 left');
      const [announcement, ...drops] = shop.complaints;
      expect(announcement).toContain('Chaos is on');
      expect(drops.length).toBeGreaterThanOrEqual(3);
      for (const drop of drops) expect(drop).toContain('Chaos dropped');
    });
  });
});
