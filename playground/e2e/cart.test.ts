import { describe, expect, it } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { ShopPage } from './shop-page.ts';
import { useBrowser } from './use-browser.ts';

describe.skipIf(!chromiumPath)('the cart', () => {
  const { openShop } = useBrowser();

  it('is the same in a second tab that opens while it is switched off', async () => {
    const first = await openShop();
    await first.add('Sencha');
    await first.turn('cart', 'off');
    await first.add('Cup');
    const opening = first.page.context().waitForEvent('page');
    await first.page.getByRole('link', { name: 'Open a second tab' }).click();
    const second = new ShopPage(await opening);
    await second.hasInCart('1 Sencha', '1 Cup');

    await second.press('One Cup more');
    await first.turn('cart', 'on');
    for (const tab of [first, second]) await tab.hasInCart('1 Sencha', '2 Cup');
    expect(first.complaints).toEqual([]);
  });

  it('keeps what was added after an order, though a tab hears of the order before the new cart', async () => {
    const first = await openShop();
    await first.add('Cup');
    const late = new ShopPage(await first.page.context().newPage());
    // As in a tab that was frozen, whose socket is read before its messages from other tabs.
    await late.page.addInitScript(() => {
      window.BroadcastChannel = class extends BroadcastChannel {
        constructor(name: string) {
          super(name);
          this.addEventListener('message', (event) => {
            if (!sessionStorage.getItem('frozen')) return;
            event.stopImmediatePropagation();
            addEventListener('thaw', () => this.onmessage?.(event));
          });
        }
      };
    });
    await late.load(first.page.url());
    await late.hasInCart('1 Cup');
    await late.page.evaluate(() => {
      sessionStorage.setItem('frozen', 'yes');
      bus.use('visitor:*:orders', async ({ next }) => {
        await new Promise((resolve) => addEventListener('read', resolve));
        return next();
      });
    });

    await first.buy();
    await first.hasOrders(/^Paid €18.90/);
    await first.add('Sencha');
    await late.page.evaluate(() => dispatchEvent(new Event('read')));
    await late.hasOrders(/^Paid €18.90/);
    await late.hasInCart();
    await late.page.evaluate(() => {
      sessionStorage.removeItem('frozen');
      dispatchEvent(new Event('thaw'));
    });
    for (const tab of [late, first]) await tab.hasInCart('1 Sencha');
  });

  it('stays empty after its order, also over a reload with the line cut', async () => {
    const shop = await openShop();
    await shop.buy('Cup');
    await shop.hasOrders(/^Paid €18.90/);
    await shop.setLine('cut');
    await shop.reload();
    await shop.add('Sencha');
    await shop.hasInCart('1 Sencha');
  });

  it('removes two for two quick presses under a delay, and no other product for a double click', async () => {
    const shop = await openShop();
    await shop.add('Sencha', 'Sencha', 'Sencha', 'Cup');
    await shop.setChaos({ delay: 500 });
    await shop.button('One Sencha less').dblclick();
    await shop.hasInCart('1 Sencha', '1 Cup');

    await shop.press('Turn chaos off');
    await shop.press('One Sencha less');
    await shop.hasInCart('1 Cup');
    // The second click of a double click, on whatever is under the mouse by now.
    await shop.page.mouse.down();
    await shop.page.mouse.up();
    await shop.page.evaluate(() => bus.settled());
    expect(await shop.cart()).toEqual(['1 Cup']);
    expect(await shop.page.locator(':focus').getAttribute('aria-label')).toBe('One Sencha less');
  });

  it('takes no more than is in stock, and says so when the stock falls below it', async () => {
    const shop = await openShop();
    await shop.button('Add Teapot').evaluate((add: HTMLElement) => {
      for (let clicks = 0; clicks < 5; clicks++) add.click();
    });
    await shop.page.evaluate(() => bus.settled());
    await shop.hasInCart('3 Teapot');
    for (const name of ['Add Teapot', 'One Teapot more']) {
      expect(await shop.button(name).isDisabled()).toBe(true);
    }

    const other = await openShop({ url: shop.page.url() });
    await other.buy('Teapot');
    await shop.sees('#cart', 'Teapot: only 2 left');
    await shop.sees('#pay', 'Teapot: only 2 left. Change the cart');
    await shop.press('One Teapot less');
    await shop.sees('#pay', 'Pay €96.00');
    await shop.hasOrders();
  });

  it('gets its price from the worker, and never shows that of an earlier cart', async () => {
    const shop = await openShop();
    await shop.add('Sencha', 'Sencha', 'Matcha');
    await shop.sees('#cart dl', /−€4.60 Shipping Free Total .* €41.40$/);

    await shop.page.workers()[0]!.evaluate(() => void setTimeout(close));
    await expect.poll(() => shop.page.workers()).toEqual([]);
    await shop.press('One Matcha less');
    await shop.hasInCart('2 Sencha');
    expect((await shop.texts('#cart, #pay')).join()).not.toMatch(/10% off|€41.40/);
  });
});
