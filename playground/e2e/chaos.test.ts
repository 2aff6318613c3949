import { describe, expect, it } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { useBrowser } from './use-browser.ts';

describe.skipIf(!chromiumPath)('chaos', () => {
  const { openShop } = useBrowser();

  it('has losses explained, with what to do about them, and the order paid once', async () => {
    const shop = await openShop();
    await shop.add('Cup');
    await shop.sees('#cart', '€18.90');
    await shop.setChaos({ drop: 100 });

    await shop.press('Add Sencha');
    await shop.sees('#loss', 'Chaos dropped 1 Sencha on its way into the cart. Add it again.');
    await shop.sees('nexus-inspector .chaos-form', 'Of 1 so far, 1 dropped and 0 delayed');
    await shop.press('One Cup less');
    await shop.sees('#loss', /1 Cup on its way out of the cart. Remove it again .*1 Sencha/);
    await shop.page.getByLabel('Search the catalog').fill('cup');
    await shop.sees('#loss', 'Chaos dropped the search. Search again.');
    await shop.press('Refill the shelves');
    await shop.sees('#loss', 'Chaos dropped the refill. Press it again.');
    await shop.press('down');
    await shop.sees('#loss', 'Chaos dropped the change to the bank. Press it again.');

    await shop.buy();
    await shop.sees('#loss', 'Chaos dropped the order. The outbox keeps trying');
    await shop.hasOrders(/^Waiting to be sent 1 Cup/);
    await shop.page.evaluate(() => bus.emit('cart:saved', { id: 'next/1', items: ['assam'] }));
    await shop.sees('#catalog', 'The search got no answer in time');
    await shop.sees('#cart', 'No price came in time.');

    await shop.press('Turn chaos off');
    expect(await shop.page.evaluate(() => bus.config.chaos)).toBe(false);
    // Each of these buttons goes away, and leaves the focus with its panel.
    await shop.press('Search again');
    await shop.sees('#catalog:focus', '1 product');
    await shop.press('Ask again');
    await shop.sees('#cart:focus', '€14.40');
    await shop.sees('#pay', 'Pay €14.40');
    await shop.hasOrders(/^Paid €18.90/);
    await shop.sees('#statement', '€18.90 in 1 charge');
  });
});
