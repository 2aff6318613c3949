import { describe, expect, it } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { hostSite } from './host-site.ts';
import type { ShopPage } from './shop-page.ts';
import { useBrowser } from './use-browser.ts';

/** What Pay does in a tab that has not heard of the cart's order, and has a Sencha more in it. */
const payAgain = (shop: ShopPage, key: string) =>
  shop.page.evaluate((idempotencyKey) => {
    bus
      .request('order:place', { items: ['cup', 'sencha'], checkoutId: 'late' }, { idempotencyKey })
      .catch(() => {});
  }, key);

describe.skipIf(!chromiumPath)('money', () => {
  const { openShop } = useBrowser();

  it('waits with an order that is made offline, and refuses one for more than the server has', async () => {
    const shop = await openShop();
    await shop.setLine('cut');
    await shop.sees('#catalog', 'The server is out of reach');
    await shop.buy('Teapot', 'Teapot');
    await shop.buy('Teapot', 'Teapot');
    await shop.hasOrders(/^Waiting to be sent 2 Teapot/, /^Waiting to be sent 2 Teapot/);

    await shop.setLine('mended');
    await shop.hasOrders(/^Refused, and not charged 2 Teapot Teapot: only 1 left/, /^Paid €96.00/);
    await shop.sees('#statement', '€96.00 in 1 charge');
    await shop.press('Put back in the cart');
    await shop.sees('.orders button', 'What is left is in the cart');
    await shop.hasInCart('1 Teapot');
    expect(shop.complaints).toEqual([]);
  });

  it('sells the last teapot to one of two visitors, and does not charge the other', async () => {
    const first = await openShop();
    const visitors = [first, await openShop({ url: first.page.url() })];
    for (const shop of visitors) {
      await shop.setLine('cut');
      await shop.buy('Teapot', 'Teapot', 'Teapot');
    }
    await Promise.all(visitors.map((shop) => shop.setLine('mended')));

    const read = async (selector: string) =>
      (await Promise.all(visitors.map((shop) => shop.texts(selector)))).flat().sort();
    await expect
      .poll(() => read('.orders strong'))
      .toEqual(['Paid €129.60', 'Refused, and not charged']);
    expect(await read('#statement')).toEqual(['€0.00 in 0 charges', '€129.60 in 1 charge']);
    expect(await read('[data-sku=teapot] .left')).toEqual(['Sold out', 'Sold out']);
    expect(await read('.orders button')).toEqual(['None left to put back']);
  });

  it('keeps an offline order over a reload, and sends it once', async () => {
    const shop = await openShop();
    await shop.setLine('cut');
    await shop.buy('Assam');
    await shop.add('Cup');
    await shop.reload();
    await shop.hasOrders(/^Waiting to be sent 1 Assam/);
    await shop.hasInCart('1 Cup');

    await shop.setLine('mended');
    await shop.hasOrders(/^Paid €14.40 1 Assam/);
    await shop.reload();
    await shop.hasOrders(/^Paid €14.40 1 Assam/);
    await shop.sees('#statement', '€14.40 in 1 charge');
    await shop.sees('[data-sku=assam] .left', '11 left');
  });

  it('keeps receipt, charge and cart in step when the cart is changed during a payment', async () => {
    const shop = await openShop();
    await shop.setBank('flaky');
    await shop.add('Sencha', 'Cup');
    await shop.page.evaluate(() => {
      bus.once('visitor:*:orders', () => {
        bus.emit('cart:remove', { sku: 'cup', cartId: bus.cursor('cart:changed').value!.id });
        bus.emit('cart:add', { sku: 'assam' });
      });
    });
    await shop.page.locator('#pay').click();
    await shop.hasOrders(/^Paid €30.90 1 Sencha, 1 Cup Try 1 failed Try 2 failed Try 3 charged$/);
    await shop.sees('#statement', '€30.90 in 1 charge');
    await shop.hasInCart('1 Assam');
  });

  it('keeps a removal that comes after Pay away from the next cart', async () => {
    const shop = await openShop();
    await shop.add('Assam');
    await shop.page.evaluate(() => {
      const stop = bus.use('cart:remove', ({ payload }) => {
        stop();
        addEventListener('release', () => bus.emit('cart:remove', payload));
      });
    });
    await shop.press('One Assam less');
    await shop.buy();
    await shop.add('Assam');
    await shop.page.evaluate(() => (dispatchEvent(new Event('release')), bus.settled()));
    await shop.sees('#checkout [role=alert]', 'Too late to remove items');
    await shop.add('Cup');
    await shop.hasInCart('1 Assam', '1 Cup');
  });

  it('orders only the cart whose price is on the button', async () => {
    const shop = await openShop();
    await shop.add('Cup');
    await shop.sees('#pay', 'Pay €18.90');
    // In the instant of the change, when the button still shows the earlier price.
    const label = await shop.page.evaluate(() => {
      const pay = document.getElementById('pay')!;
      const { id, items } = bus.cursor('cart:changed').value!;
      return new Promise((resolve) => {
        const stop = bus.cursor('cart:changed').subscribe(() => {
          stop();
          queueMicrotask(() => (resolve(pay.innerText), pay.click()));
        });
        bus.emit('cart:saved', { id, items: [...items, 'sencha'] });
      });
    });
    expect(label).toBe('Pay €18.90');
    await shop.hasOrders(/^Paid €18.90 1 Cup Try/);
    await shop.sees('#statement', '€18.90 in 1 charge');
    await shop.hasInCart('1 Sencha');
    await shop.sees('#pay', 'Pay €16.90');
  });

  it('shows one outcome after a double click on Pay, and after Pay in two tabs', async () => {
    const first = await openShop();
    await first.add('Cup');
    await first.sees('#pay', 'Pay €18.90');
    await first.page.locator('#pay').evaluate((pay: HTMLElement) => (pay.click(), pay.click()));
    await first.hasOrders(/^Paid €18.90/);
    expect(await first.texts('#checkout [role=alert]')).toEqual([]);

    await first.add('Sencha');
    const second = await first.secondTab();
    for (const tab of [first, second]) await tab.sees('#pay', 'Pay €16.90');
    // The second tab clicks as soon as the first has, which is before either has stored its order.
    await second.page.evaluate(() => {
      new BroadcastChannel('go').onmessage = () => document.getElementById('pay')!.click();
    });
    await first.page.evaluate(() => {
      new BroadcastChannel('go').postMessage('');
      document.getElementById('pay')!.click();
    });
    for (const tab of [first, second]) {
      await tab.hasOrders(/^Paid €16.90/, /^Paid €18.90/);
      await tab.sees('#statement', '€35.80 in 2 charges');
      await tab.hasInCart();
      // There is a notice if the second tab had not heard of the first one's order.
      for (const notice of await tab.texts('#checkout [role=alert]')) {
        expect(notice).toMatch(/That cart was ordered before/);
      }
      expect(tab.complaints).toEqual([]);
    }
  });

  it('has outcome and receipt after the checkout was off during the payment', async () => {
    const shop = await openShop();
    await shop.add('Cup');
    await shop.whenPaying('#checkout [role=switch]');
    await shop.page.locator('#pay').click();
    await shop.sees('#checkout', 'Unmounted');
    await shop.page.evaluate(
      () => new Promise((charged) => bus.once('visitor:*:charges', charged, true)),
    );
    await shop.turn('checkout', 'on');
    await shop.hasOrders(/^Paid €18.90 1 Cup Try 1 charged$/);
    expect(shop.complaints).toEqual([]);
  });

  it('finishes a payment whose line is cut halfway, and charges once', async () => {
    const shop = await openShop();
    await shop.setBank('flaky');
    await shop.whenPaying('#cut');
    await shop.buy('Cup');
    await shop.sees('#line', 'Offline');
    await shop.setLine('mended');
    await shop.hasOrders(/^Paid €18.90 1 Cup Try 1 failed Try 2 failed Try 3 charged$/);
    await shop.sees('#statement', '€18.90 in 1 charge');
  });

  it('charges nothing and frees the goods while the bank is down, and tries it again later', async () => {
    const shop = await openShop();
    await shop.setBank('down');
    await shop.buy('Teapot');
    await shop.hasOrders(/^Refused, and not charged 1 Teapot The bank was failing.*Try 3 failed/);
    await shop.sees('[data-sku=teapot] .left', '3 left');
    await shop.sees('#activity', 'its breaker is open');

    await shop.setBank('healthy');
    await shop.sees('.bank', '€0.00 in 0 charges Breaker half-open');
    await shop.press('Put back in the cart');
    await shop.hasInCart('1 Teapot');
    await shop.buy();
    await shop.sees('.bank', '€48.00 in 1 charge Breaker closed');
  });

  it('puts a refused order back once, however often that is pressed', async () => {
    const shop = await openShop();
    await shop.setBank('down');
    await shop.buy('Cup', 'Cup', 'Assam');
    // Both presses come before the cart has changed.
    await shop
      .button('Put back in the cart')
      .evaluate((button: HTMLElement) => (button.click(), button.click()));
    await shop.page.evaluate(() => bus.settled());
    await shop.sees('.orders button', 'In the cart');
    await expect.poll(async () => (await shop.cart()).sort()).toEqual(['1 Assam', '2 Cup']);
  });

  it('does not offer to put back what has been ordered again, in any tab or after a reload', async () => {
    const first = await openShop();
    const second = await first.secondTab();
    await first.setBank('down');
    await first.buy('Cup', 'Cup');
    await first.press('Put back in the cart');
    await first.hasInCart('2 Cup');
    await first.setBank('healthy');
    await first.sees('.bank', 'Breaker half-open');
    await first.buy();

    const orders = [/^Paid €32.90 2 Cup/, /^Refused.* 2 Cup .* Also in a later order$/];
    for (const tab of [first, second]) await tab.hasOrders(...orders);
    await first.reload();
    await first.hasOrders(...orders);
    await first.button('Also in a later order').press('Enter');
    await first.add('Assam');
    await first.hasInCart('1 Assam');
  });

  it('puts back only the part of a refused order that has not been ordered since', async () => {
    const shop = await openShop();
    await shop.buy('Assam');
    await shop.hasOrders(/^Paid/);
    await shop.setBank('down');
    await shop.buy('Cup', 'Cup', 'Assam');
    await shop.hasOrders(/^Refused/, /^Paid/);
    await shop.setLine('cut');
    await shop.buy('Cup', 'Sencha');
    await shop.hasOrders(/^Waiting to be sent/, /^Refused/, /^Paid/);
    await shop.press('Put back in the cart');
    await shop.sees('.orders button', 'In the cart');
    await expect.poll(async () => (await shop.cart()).sort()).toEqual(['1 Assam', '1 Cup']);
  });

  it('does not call an order repeated that was placed before the first was refused', async () => {
    const shop = await openShop();
    await shop.setBank('down');
    await shop.setLine('cut');
    await shop.buy('Matcha');
    await shop.buy('Matcha');
    await shop.setLine('mended');
    await shop.hasOrders(
      /^Refused.* Put back in the cart$/,
      /^Refused.* The bank was failing.* Also in a later order$/,
    );
  });

  it('refills the shelves to what they held at first', async () => {
    const shop = await openShop();
    await shop.buy('Teapot');
    await shop.hasOrders(/^Paid/);
    await shop.sees('[data-sku=teapot] .left', '2 left');
    await shop.press('Refill the shelves');
    await shop.sees('[data-sku=teapot] .left', /^3 left/);
  });

  it('does not overfill shelves that were refilled during a payment that fails', async () => {
    const shop = await openShop();
    await shop.setBank('down');
    await shop.whenPaying('#refill');
    await shop.buy('Teapot');
    await shop.hasOrders(/^Refused/);
    await shop.sees('[data-sku=teapot] .left', /^3 left/);
  });

  it('names an order that ends with an error before the server has it', async () => {
    const shop = await openShop();
    await shop.page.evaluate(
      () => void bus.use('order:place', () => Promise.reject(new Error('No stamp.'))),
    );
    await shop.buy('Cup');
    await shop.sees('#checkout [role=alert]', 'has not confirmed your order of 1 Cup. No stamp.');
    await shop.hasOrders();
  });

  it('puts back what a tab had added to a cart that another tab has just paid for', async () => {
    const shop = await openShop();
    await shop.add('Cup');
    const key = await shop.page.evaluate(() => bus.cursor('cart:changed').value!.id);
    await shop.buy();
    await shop.hasOrders(/^Paid €18.90/);
    await payAgain(shop, key);
    await shop.hasInCart('1 Sencha');
    await shop.sees('#checkout [role=alert]', /ordered before, with 1 Cup.*We returned 1 Sencha/);
    await shop.sees('#statement', '€18.90 in 1 charge');
    await shop.buy();
    await expect.poll(() => shop.texts('#checkout [role=alert]')).toEqual([]);
  });

  it('shows two waiting orders of one cart, says that the first counts, and charges for that', async () => {
    const shop = await openShop();
    await shop.setLine('cut');
    await shop.add('Cup');
    const key = await shop.page.evaluate(() => bus.cursor('cart:changed').value!.id);
    await shop.buy();
    await payAgain(shop, key);
    await shop.hasOrders(
      /^Waiting to be sent 1 Cup, 1 Sencha .*Only the first order counts/,
      /^Waiting to be sent 1 Cup It/,
    );

    await shop.setLine('mended');
    await shop.hasOrders(/^Paid €18.90 1 Cup Try/);
    await shop.hasInCart('1 Sencha');
    await shop.sees('#statement', '€18.90 in 1 charge');
    expect(shop.complaints).toEqual([]);
  });

  it('says of the order that could not be stored, and of no other, that a reload loses it', async () => {
    const shop = await openShop();
    const stored = (name: string) => new RegExp(`^Waiting to be sent 1 ${name} It goes out by`);
    const unstored = /^Waiting to be sent 1 Cup This browser could not store it/;
    await shop.setLine('cut');
    await shop.buy('Assam');
    await shop.hasOrders(stored('Assam'));
    await shop.setStorage('IndexedDB', 'full');
    await shop.buy('Cup');
    await shop.hasOrders(unstored, stored('Assam'));
    await shop.setStorage('IndexedDB', 'working');
    await shop.buy('Sencha');
    await shop.hasOrders(stored('Sencha'), stored('Cup'), stored('Assam'));

    await shop.setLine('mended');
    await shop.hasOrders(/^Paid €16.90/, /^Paid €18.90/, /^Paid €14.40/);
  });

  it('does not call an order unstored because the cart could not be stored', async () => {
    const shop = await openShop();
    await shop.setLine('cut');
    await shop.setStorage('localStorage', 'full');
    await shop.add('Cup');
    await expect.poll(() => shop.complaints.join()).toMatch(/Storage failed.*cart:saved/);
    await shop.buy();
    await shop.hasOrders(/^Waiting to be sent 1 Cup It goes out by itself/);
  });

  it('does not call an order unstored if one of two presses of Pay has stored it', async () => {
    const shop = await openShop();
    await shop.setLine('cut');
    await shop.add('Cup');
    const key = await shop.page.evaluate(() => bus.cursor('cart:changed').value!.id);
    await shop.setStorage('IndexedDB', 'full');
    await shop.buy();
    await shop.hasOrders(/This browser could not store it/);
    await shop.setStorage('IndexedDB', 'working');
    await shop.page.evaluate((idempotencyKey) => {
      bus
        .request('order:place', { items: ['cup'], checkoutId: 'late' }, { idempotencyKey })
        .catch(() => {});
    }, key);
    await shop.hasOrders(/It goes out by itself/);
  });

  it('sends a waiting order to a server that has restarted', async () => {
    const site = await hostSite();
    const shop = await openShop({ url: site.url });
    await site.stop();
    await shop.buy('Cup');
    await shop.hasOrders(/^Waiting to be sent/);
    await hostSite(site.port);
    await shop.hasOrders(/^Paid €18.90/);
  });

  it('lists no order that a restarted server has forgotten', async () => {
    const site = await hostSite();
    const shop = await openShop({ url: site.url });
    await shop.buy('Cup');
    await shop.hasOrders(/^Paid €18.90/);
    await site.stop();
    await hostSite(site.port);
    await shop.sees('[data-sku=cup] .left', /^8 left/);
    await shop.hasOrders();
    await shop.sees('#statement', 'in 0 charges');
  });
});

describe.skipIf(!chromiumPath)('the Back button', () => {
  const { openShop } = useBrowser({ backForwardCache: true });

  it('brings back an empty cart after another tab has paid, so that nothing is paid twice', async () => {
    const first = await openShop();
    await first.add('Cup');
    const second = await first.secondTab();
    for (const tab of [first, second]) await tab.sees('#pay', 'Pay €18.90');

    // Playwright loses hold of a restored page. So it presses Pay itself, and notes what it shows.
    await first.page.evaluate(() => {
      addEventListener('pageshow', ({ persisted }) => {
        if (!persisted) return;
        document.getElementById('pay')!.click();
        const shown = () =>
          ['cart', 'checkout'].map((id) => document.getElementById(id)!.innerText);
        setInterval(
          () => localStorage.setItem('restored', shown().join().replace(/\s+/g, ' ')),
          50,
        );
      });
    });
    await first.page.goto(`${first.page.url()}elsewhere`);
    await second.buy();
    await second.hasOrders(/^Paid €18.90/);

    await first.page.evaluate(() => void setTimeout(() => history.back()));
    await expect
      .poll(() => second.page.evaluate(() => localStorage.getItem('restored')))
      .toMatch(
        /Your cart is empty.*Nothing to pay for Bank.*in 1 charge.*Paid €18.90 1 Cup Try 1 charged/,
      );
    await second.hasOrders(/^Paid €18.90/);
  });
});
