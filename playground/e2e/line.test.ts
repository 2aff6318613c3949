import { describe, expect, it } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { hostSite } from './host-site.ts';
import { useBrowser } from './use-browser.ts';

describe.skipIf(!chromiumPath)('the line to the server', () => {
  const { openShop } = useBrowser();

  it('shows as offline on a page that loads while it is cut', async () => {
    const shop = await openShop();
    await shop.setLine('cut');
    await shop.reload();
    await shop.sees('#line', 'Offline');
    await shop.sees('#catalog', 'The server is out of reach');
    expect(await shop.page.locator('#line-problem').isVisible()).toBe(false);
  });

  it('turns off the bank and the refill while it is cut, and keeps no press for later', async () => {
    const shop = await openShop();
    await shop.buy('Teapot');
    await shop.hasOrders(/^Paid/);
    await shop.setLine('cut');
    await shop.sees('.bank', /down No line to the bank$/);
    for (const name of ['down', 'Refill the shelves']) {
      expect(await shop.button(name).isDisabled()).toBe(true);
      await shop.button(name).press('Enter');
    }

    await shop.setLine('mended');
    await shop.buy('Teapot');
    await shop.hasOrders(/^Paid/, /^Paid/);
    await shop.sees('[data-sku=teapot] .left', /^1 left/);
  });

  it('says unasked that the server is gone, until it is back', async () => {
    const site = await hostSite();
    const shop = await openShop({ url: site.url });
    const notice = shop.page.getByText('The server is gone.');
    await site.stop();
    await notice.waitFor();
    await hostSite(site.port);
    await notice.waitFor({ state: 'hidden' });
    await shop.sees('#line', 'Online');
  });
});
