import { once } from 'node:events';
import { describe, expect, inject, it } from 'vitest';
import { WebSocket } from 'ws';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { ShopPage } from './shop-page.ts';
import { useBrowser } from './use-browser.ts';

async function openSecondTab(first: ShopPage): Promise<ShopPage> {
  const opening = first.page.context().waitForEvent('page');
  await first.page.getByRole('link', { name: 'Open a second tab' }).click();
  const second = new ShopPage(await opening);
  await second.ready();
  return second;
}

describe.skipIf(!chromiumPath)('beyond the page', () => {
  const { openShop } = useBrowser();

  describe('pricing', () => {
    it('gets discount, shipping and total from the worker, and from nowhere else', async () => {
      const shop = await openShop();
      await shop.press('Add Sencha');
      await shop.sees('#cart dl', /^Shipping €4.90 Total .* €16.90$/);
      await shop.press('One Sencha more', 'Add Matcha');
      await shop.sees('#cart dl', /−€4.60 Shipping Free Total .* €41.40$/);

      const [worker] = shop.page.workers();
      await worker!.evaluate(() => void setTimeout(close));
      await expect.poll(() => shop.page.workers()).toEqual([]);
      await shop.press('Add Cup');
      await shop.sees('#cart', 'No price came back from the worker.');
    });
  });

  describe('stock', () => {
    it('is pushed to another visitor, who can then not buy what is gone', async () => {
      const [buyer, other] = [await openShop(), await openShop()];
      await buyer.refill();
      await other.press('Add Teapot');
      await buyer.press(...Array<string>(12).fill('Add Teapot'), 'Place order');

      await other.sees('[data-sku=teapot] .left', 'Sold out');
      expect(await other.button('Add Teapot').isDisabled()).toBe(true);
      await other.press('Place order');
      await other.sees('#checkout', 'Not enough Teapot in stock: 0 left.');
      await other.refill();
    });

    it('queues an order while the line is cut, and sends it once on reconnecting', async () => {
      const shop = await openShop();
      await shop.refill();
      await shop.press('Cut the line');
      await shop.sees('#line', 'Offline, reconnecting · 0 messages queued');
      await shop.sees('#catalog', 'The stock server is out of reach');

      await shop.press('Add Assam', 'Add Assam', 'Place order');
      await shop.sees('#line', '1 message queued');
      await shop.sees('[data-sku=assam] .left', '12 left');

      await shop.press('Mend the line');
      await shop.sees('#line', 'Online');
      await shop.sees('[data-sku=assam] .left', '10 left');
      expect(await shop.page.getByText('out of reach').count()).toBe(0);

      await shop.press('Add Cup', 'Place order');
      await shop.sees('[data-sku=cup] .left', '11 left');
      await shop.sees('[data-sku=assam] .left', '10 left');
    });

    it('takes a socket only from the page of the shop', async () => {
      const { host, origin } = new URL(inject('shopUrl'));
      const own = new WebSocket(`ws://${host}/lines/own`, { origin });
      await once(own, 'open');
      own.close();
      const foreign = new WebSocket(`ws://${host}/lines/foreign`, { origin: 'http://other.test' });
      await expect(once(foreign, 'open')).rejects.toThrow('socket hang up');
    });
  });

  describe('a second tab', () => {
    it('gets the cart when it opens later, and follows changes made in either', async () => {
      const first = await openShop();
      await first.refill();
      await first.press('Add Sencha', 'Add Sencha', 'Add Cup', 'One Cup less');
      const second = await openSecondTab(first);
      await second.hasInCart('2 Sencha');

      await Promise.all([
        first.press('Add Assam', 'Add Cup'),
        second.press('One Sencha less', 'Add Cup'),
      ]);
      for (const tab of [first, second]) await tab.hasInCart('1 Sencha', '1 Assam', '2 Cup');

      await second.press('Place order');
      for (const tab of [first, second]) {
        await tab.sees('#cart', 'Your cart is empty');
        await tab.sees('[data-sku=cup] .left', '10 left');
        expect(tab.complaints).toEqual([]);
      }
    });

    it('agrees with a first tab whose cart was unmounted when it opened', async () => {
      const first = await openShop();
      await first.press('Add Sencha');
      await first.turn('cart', 'off');
      const second = await openSecondTab(first);
      await second.press('Add Cup');
      await first.turn('cart', 'on');
      for (const tab of [first, second]) await tab.hasInCart('1 Sencha', '1 Cup');
    });

    it('cannot pay for a cart that the first is paying for', async () => {
      const first = await openShop();
      await first.refill();
      await first.press('Add Sencha');
      const second = await openSecondTab(first);
      await second.hasInCart('1 Sencha');

      // The newest handler answers: this one has the other tab press its button, then pays.
      await first.page.exposeFunction('tryInSecondTab', async () => {
        await second.button('Place order').dispatchEvent('click');
        await second.sees('#checkout', 'This cart is already being paid for.');
      });
      await first.page.evaluate(`void bus.handle('payment:charge', async ({ total }) => {
        await tryInSecondTab();
        return { total, paidBy: 'card' };
      })`);
      await first.press('Place order');
      await first.sees('#checkout', 'Paid €16.90');
      await second.sees('[data-sku=sencha] .left', '11 left');
    });
  });
});
