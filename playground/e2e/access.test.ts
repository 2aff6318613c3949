import axe from 'axe-core';
import type { Locator } from 'playwright-core';
import { describe, expect, it } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { panels, type ShopPage } from './shop-page.ts';
import { useBrowser } from './use-browser.ts';

async function faultsOf({ page }: ShopPage): Promise<string[]> {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>('axe.run()');
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
}

async function tabTo({ page }: ShopPage, target: Locator): Promise<void> {
  for (let presses = 0; presses < 40; presses++) {
    await page.keyboard.press('Tab');
    if (await target.evaluate((element) => element.matches(':focus-visible'))) return;
  }
  throw new Error(`The Tab key does not reach ${String(target)}.`);
}

describe.skipIf(!chromiumPath)('for everybody', () => {
  const { openShop } = useBrowser();

  it('can be worked by keyboard alone', async () => {
    const shop = await openShop();
    await shop.refill();
    await shop.page.reload();
    await shop.ready();
    const { keyboard } = shop.page;

    await tabTo(shop, shop.button('Add Sencha'));
    await keyboard.press('Enter');
    await tabTo(shop, shop.button('Add Cup'));
    await keyboard.press('Space');
    await shop.hasInCart('1 Sencha', '1 Cup');

    await tabTo(shop, shop.button('One Sencha less'));
    await keyboard.press('Enter');
    await shop.hasInCart('1 Cup');
    expect(await shop.page.locator('#cart :focus').count()).toBe(1);

    await tabTo(shop, shop.page.getByRole('radio', { name: 'flaky' }));
    await keyboard.press('ArrowRight');
    await tabTo(shop, shop.button('Place order'));
    await keyboard.press('Enter');
    await shop.sees('#checkout', 'invoice for €18.90');
    expect(await shop.texts(':focus')).toEqual(['Place order']);

    await tabTo(shop, shop.page.getByRole('switch', { name: 'Mount the Svelte activity' }));
    await keyboard.press('Space');
    await shop.sees('#activity', 'Unmounted');

    await tabTo(shop, shop.button('Cut the line'));
    await keyboard.press('Enter');
    await shop.sees('#line', 'Offline');

    await tabTo(shop, shop.page.locator('#drop'));
    await keyboard.press('ArrowRight');
    await shop.sees('#drop-value', '5%');
  });

  it.each([
    { colorScheme: 'light', width: 1440 },
    { colorScheme: 'dark', width: 1440 },
    { colorScheme: 'light', width: 320 },
    { colorScheme: 'dark', width: 390 },
  ] as const)(
    'passes axe and fits in $width px, in the $colorScheme scheme',
    async ({ colorScheme, width }) => {
      const shop = await openShop({ colorScheme, viewport: { width, height: 900 } });
      const check = async () => {
        await shop.page.evaluate(() => scrollTo(0, 0));
        expect(await faultsOf(shop)).toEqual([]);
        expect(await shop.page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
      };

      await shop.refill();
      await shop.press('Place order');
      await shop.sees('#checkout', 'The cart is empty');
      await check();

      await shop.press('Add Cup', 'Place order');
      await shop.sees('#checkout', 'Paid');
      await shop.press('Add Chamomile', 'Add Teapot', 'Add Teapot', 'Cut the line');
      await shop.sees('#catalog', 'out of reach');
      await shop.sees('#cart', '10% off');
      await check();

      for (const id of panels) await shop.turn(id, 'off');
      await check();
    },
  );
});
