import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { panels, type ShopPage } from './shop-page.ts';
import { useBrowser } from './use-browser.ts';

/** For other walks: `SHOP_SEEDS=7,8,9`. */
const seeds = (process.env.SHOP_SEEDS ?? '1').split(',').map(Number);
const STEPS = 90;

// The test's own copy of the range, and of the rules for prices.
const prices: Record<string, number> = { Sencha: 1200, Matcha: 2200, Teapot: 4800 };
const atFirst: Record<string, number> = { Sencha: 9, Matcha: 7, Teapot: 3 };
const names = Object.keys(prices);
const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0);
const euros = (cents: number) => `€${(cents / 100).toFixed(2)}`;
const countIn = (order: string, name: string) => Number(order.match(`(\\d+) ${name}`)?.[1] ?? 0);

function priceOf(order: string): number {
  const subtotal = sum(names.map((name) => countIn(order, name) * prices[name]!));
  const isBulk = sum(names.map((name) => countIn(order, name))) >= 3;
  return subtotal * (isBulk ? 0.9 : 1) + (subtotal < 4000 ? 490 : 0);
}

/** Clicks one of the matches, if there is any, and does not wait for what comes of it. */
const click = ({ page }: ShopPage, selector: string, pick = 0) =>
  page
    .locator(selector)
    .evaluateAll((all: HTMLElement[], at) => all[at % all.length]?.click(), pick);

/** Presses Pay, and notes the id of the cart. */
const pay = ({ page }: ShopPage) =>
  page.evaluate(() => {
    const id = bus.cursor('cart:changed').value?.id;
    if (id) localStorage.setItem(`pressed:${id}`, '');
    document.getElementById('pay')!.click();
  });

const deeds: Record<string, [weight: number, (tab: ShopPage, pick: number) => Promise<unknown>]> = {
  add: [30, (tab, pick) => click(tab, `[aria-label="Add ${names[pick % 3]}"]`)],
  remove: [6, (tab, pick) => click(tab, '[aria-label$=less]', pick)],
  pay: [20, pay],
  putBack: [2, (tab, pick) => click(tab, '.orders button', pick)],
  cutOrMend: [9, (tab) => click(tab, '#cut')],
  bank: [3, (tab, pick) => click(tab, '.bank button', pick % 2)],
  unmount: [
    5,
    async (tab, pick) => {
      await tab.turn(panels[pick % 4]!, 'off');
      await tab.turn(panels[pick % 4]!, 'on');
    },
  ],
  chaos: [4, (tab, pick) => tab.setChaos({ drop: (pick % 2) * 20, delay: (pick % 3) * 100 })],
  reload: [3, (tab) => tab.reload()],
  back: [
    3,
    async (tab) => {
      await tab.page.goto(`${tab.page.url()}elsewhere`);
      await tab.page.goBack();
      await tab.mounted();
    },
  ],
};

const step = fc.record({
  tab: fc.nat(2),
  deed: fc.oneof(
    ...Object.entries(deeds).map(([name, [weight]]) => ({ weight, arbitrary: fc.constant(name) })),
  ),
  pick: fc.nat(11),
});

describe.skipIf(!chromiumPath)('two tabs and a second visitor who do random things', () => {
  const { openShop } = useBrowser();

  it.each(seeds)(
    'end with charges, orders, stock and pages that agree (seed %i)',
    { timeout: 400_000 },
    async (seed) => {
      const first = await openShop();
      const tabs = [first, await first.secondTab(), await openShop({ url: first.page.url() })];
      const steps = fc.sample(step, { seed, numRuns: STEPS, unbiased: true });
      for (const { tab, deed, pick } of steps) await deeds[deed]![1](tabs[tab]!, pick);

      for (const tab of tabs) {
        await tab.page.evaluate(async () => {
          bus.config.chaos = false;
          await bus.settled();
          bus.emit('line:cut', false);
        });
      }

      const read = async (tab: ShopPage) => ({
        line: await tab.texts('#line'),
        // Chaos may have dropped the list of tries.
        orders: (await tab.orders()).map((order) => order.replace(/ Try \d \w+/g, '')),
        statement: (await tab.texts('#statement'))[0],
        cart: (await tab.cart()).sort(),
        stock: await tab.page.evaluate(() => bus.cursor('stock:changed').value!),
      });

      async function check(): Promise<string[]> {
        const pages = await Promise.all(tabs.map(read));
        const [ada, adaAgain, bob] = pages;
        expect(adaAgain).toEqual(ada);
        const paid = (orders: string[]) => orders.filter((order) => order.startsWith('Paid'));
        const sold = paid([...ada!.orders, ...bob!.orders]);

        for (const { line, orders, statement, stock } of pages) {
          expect(line).toEqual(['Online']);
          for (const order of orders) expect(order).toMatch(/^(Paid|Refused, and not charged) /);
          for (const order of paid(orders))
            expect(order).toContain(`Paid ${euros(priceOf(order))} `);
          const charges = paid(orders).map(priceOf);
          expect(statement).toMatch(`${euros(sum(charges))} in ${charges.length} charge`);
          for (const name of names) {
            const left = atFirst[name]! - sum(sold.map((order) => countIn(order, name)));
            expect(left).toBeGreaterThanOrEqual(0);
            expect(stock).toHaveProperty(name.toLowerCase(), left);
          }
        }
        return sold;
      }
      const sold = await vi.waitFor(check, { timeout: 90_000, interval: 100 });
      expect(sold.length).toBeGreaterThan(1);

      for (const tab of tabs) {
        const { pressed, ordered, cartId } = await tab.page.evaluate(() => ({
          pressed: Object.keys(localStorage).flatMap((key) => key.split('pressed:').slice(1)),
          ordered: bus.cursor('orders:changed', []).value.map(({ key }) => key),
          cartId: bus.cursor('cart:changed').value?.id,
        }));
        // Each cart that Pay was pressed for became one order, or else is still the cart.
        expect(ordered.sort()).toEqual(pressed.filter((id) => id !== cartId).sort());
        for (const notice of await tab.texts('#checkout [role=alert]')) {
          expect(notice).toMatch(/^That cart was ordered before|^Too late to remove/);
        }
        expect(tab.complaints.filter((text) => !/chaos|^WebSocket connection/i.test(text))).toEqual(
          [],
        );
      }
    },
  );
});
