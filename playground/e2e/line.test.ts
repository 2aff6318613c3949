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
    await shop.sees('#line', 'Offline. The line is cut.');
    await shop.sees('#catalog', 'The server is out of reach');
  });

  it('is cut and mended for every tab of a visitor', async () => {
    const first = await openShop();
    const second = await first.secondTab();
    await first.setLine('cut');
    await second.sees('#line', 'Offline. The line is cut.');
    await second.setLine('mended');
    await first.sees('#line', 'Online');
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
    await site.stop();
    await shop.sees('#line', 'Offline. Waiting for the server that npm start runs.');
    await hostSite(site.port);
    await shop.sees('#line', 'Online');
  });
});
