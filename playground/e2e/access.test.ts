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

    await tabTo(shop, shop.button('Pay €18.90'));
    await keyboard.press('Enter');
    await shop.hasOrders(/^Paid €18.90/);
    expect(await shop.texts(':focus')).toEqual(['Nothing to pay for']);

    await tabTo(shop, shop.button('flaky'));
    await keyboard.press('Space');
    await shop.sees('[aria-pressed=true]', 'flaky');

    await tabTo(shop, shop.page.getByRole('switch', { name: 'Mount the activity' }));
    await keyboard.press('Space');
    await shop.sees('#activity', 'Unmounted');

    await tabTo(shop, shop.button('Cut the line'));
    await keyboard.press('Enter');
    await shop.sees('#line', 'Offline');

    await tabTo(shop, shop.button('Turn chaos on'));
    await keyboard.press('Enter');
    await shop.sees('#chaos', 'Turn chaos off');
  });

  it('shows the bank and a receipt on the first screen, with its failed tries marked', async () => {
    const shop = await openShop();
    await shop.setBank('flaky');
    await shop.buy('Teapot', 'Sencha', 'Assam', 'Matcha', 'Chamomile', 'Cup');
    await shop.hasOrders(/^Paid.*Try 3 charged$/);

    for (const selector of ['.bank', '.orders .notice']) {
      const bottom = await shop.page
        .locator(selector)
        .evaluate((element) => element.getBoundingClientRect().bottom + scrollY);
      expect(bottom).toBeLessThan(shop.page.viewportSize()!.height);
    }
    const [failed, , charged] = await shop.page
      .locator('.orders li')
      .evaluateAll((tries) => tries.map((it) => getComputedStyle(it).color));
    expect(failed).not.toBe(charged);
    expect(await shop.page.locator('.orders .items').textContent()).not.toMatch(/\d /);
  });

  it.each([
    { colorScheme: 'light', width: 1440 },
    { colorScheme: 'dark', width: 320 },
  ] as const)(
    'passes axe and fits in $width px, in the $colorScheme scheme',
    async ({ colorScheme, width }) => {
      const shop = await openShop({ colorScheme, viewport: { width, height: 900 } });
      const check = async () => {
        await shop.page.evaluate(() => scrollTo(0, 0));
        expect(await faultsOf(shop)).toEqual([]);
        expect(await shop.page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
      };

      await check();

      // One order that is paid, one that is refused and one that waits.
      await shop.setLine('cut');
      await shop.buy('Teapot', 'Teapot');
      await shop.buy('Teapot', 'Teapot');
      await shop.setLine('mended');
      await shop.hasOrders(/^Refused/, /^Paid/);
      await shop.setLine('cut');
      await shop.buy('Cup');
      await shop.add('Assam', 'Chamomile', 'Chamomile', 'Teapot');
      await shop.press('One Assam less');
      await shop.hasInCart('2 Chamomile', '1 Teapot');
      await shop.sees('#cart', '10% off');
      await check();

      for (const id of panels) await shop.turn(id, 'off');
      await check();
    },
  );
});
