import { describe, expect, it } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { hostSite } from './host-site.ts';
import { panels } from './shop-page.ts';
import { useBrowser } from './use-browser.ts';

describe.skipIf(!chromiumPath)('four frameworks on one bus', () => {
  const { blankTab, openShop } = useBrowser();

  it('carries an order from React through Vue and Angular to Svelte, and leaves no listener', async () => {
    const shop = await blankTab();
    // Holds the panels back, to count the listeners from before any has mounted.
    let letPanelsLoad!: () => void;
    const counted = new Promise<void>((resolve) => (letPanelsLoad = resolve));
    await shop.page.route(/\/mount-/, async (route) => {
      await counted;
      await route.continue();
    });
    await shop.page.goto((await hostSite()).url, { waitUntil: 'domcontentloaded' });
    await shop.sees('#catalog', 'Loading…');
    const atFirst = await shop.listenerCount();
    letPanelsLoad();
    await shop.ready();

    await shop.add('Sencha');
    await shop.hasInCart('1 Sencha');
    await shop.sees('[data-sku=sencha]', '1 in cart');
    await shop.press('Pay €16.90');
    await shop.hasOrders(/^Paid €16.90 1 Sencha Try 1 failed Try 2 failed Try 3 charged$/);
    await shop.sees('#activity', /Paid €16.90.*The cart holds 1 Sencha/);
    await shop.sees('#cart', 'Your cart is empty');

    // At 1280 × 800, with no scrolling.
    await shop.page.evaluate(() => scrollTo(0, 0));
    const { y, height } = (await shop.page.locator('.orders .notice').boundingBox())!;
    expect(y + height).toBeLessThan(800);

    for (const id of panels) {
      const before = await shop.listenerCount();
      await shop.turn(id, 'off');
      const after = await shop.listenerCount();
      expect(after).toBeLessThan(before);
      expect(await shop.texts('.tally b')).toEqual([String(after)]);
      await shop.sees(`#${id}`, `It took ${before - after} listener`);
      expect(await shop.page.locator(`#${id} .host *`).count()).toBe(0);
    }
    expect(await shop.listenerCount()).toBe(atFirst);
    expect(shop.complaints).toEqual([]);
  });

  it('comes back to the same listener count, however fast the switches are flipped', async () => {
    const shop = await openShop();
    const mounted = await shop.listenerCount();
    await shop.page.getByRole('switch').evaluateAll(async (switches: HTMLElement[]) => {
      for (let flips = 0; flips < 10; flips++) {
        for (const toggle of switches) toggle.click();
        await new Promise((resolve) => setTimeout(resolve, flips % 3));
      }
    });
    await shop.ready();
    await expect.poll(() => shop.listenerCount()).toBe(mounted);
    await shop.sees('.tally', `${mounted} listening`);
    await shop.press('Add Cup');
    await shop.hasInCart('1 Cup');
    expect(shop.complaints).toEqual([]);
  });

  it('lets the feed catch up by replay, once and in order', async () => {
    const shop = await openShop();
    await shop.turn('activity', 'off');
    await shop.add('Sencha', 'Cup');
    await shop.turn('activity', 'on');
    await shop.add('Cup');
    await expect
      .poll(async () => (await shop.texts('#activity li')).filter((row) => row.includes('cart:')))
      .toEqual([
        'cart:changed The cart holds 1 Sencha, 2 Cup',
        'cart:changed replayed The cart holds 1 Sencha, 1 Cup',
        'cart:changed replayed The cart holds 1 Sencha',
      ]);
  });

  it('shows the answer to the last search, though an earlier one is slower, for words in any order', async () => {
    const shop = await blankTab();
    await shop.page.clock.install();
    await shop.page.goto((await hostSite()).url);
    await shop.ready();
    await shop.page.clock.pauseAt(Date.now() + 60_000);
    const search = shop.page.getByLabel('Search the catalog');

    await search.fill('g');
    await shop.sees('#catalog', 'Searching…');
    await shop.page.clock.runFor(100);
    await search.fill('green');
    await shop.sees('#catalog', '1 stale request aborted');
    await shop.page.clock.runFor(3000);
    await shop.page.clock.resume();
    await shop.sees('#catalog', '2 products');
    expect(await shop.texts('.product h3')).toEqual(['Sencha', 'Matcha']);

    await search.fill('iron cast');
    await shop.sees('#catalog', '1 product');
    await search.fill('tea  green');
    await shop.sees('#catalog', '2 products');

    await search.fill('<b>coffee</b>');
    await shop.sees('#catalog', 'Nothing matches “<b>coffee</b>”');

    await shop.page.clock.pauseAt(Date.now() + 120_000);
    await search.fill('t');
    await shop.page.clock.runFor(100);
    await shop.turn('catalog', 'off');
    await shop.page.clock.runFor(5000);
    expect(shop.complaints).toEqual([]);
  });

  it('says so when a panel cannot load, and runs the others', async () => {
    const shop = await blankTab();
    await shop.page.route(/\/mount-.*js$/, async (route) => {
      const response = await route.fetch();
      await ((await response.text()).includes('shop-checkout')
        ? route.abort()
        : route.fulfill({ response }));
    });
    await shop.page.goto((await hostSite()).url);
    await shop.sees('#checkout', 'This panel did not load');
    await shop.press('Add Cup');
    await shop.hasInCart('1 Cup');
  });

  it('starts another worker when one cannot load, so that asking again brings the price', async () => {
    const shop = await blankTab();
    await shop.page.route(/\/worker-.*js$/, (route) => route.abort());
    await shop.page.goto((await hostSite()).url);
    await shop.press('Add Cup');
    await shop.sees('#cart', 'No price came in time');

    await shop.page.unrouteAll();
    await expect
      .poll(() => shop.page.evaluate(() => bus.request('price:quote', { items: [] }).catch(String)))
      .toHaveProperty('total');
    await shop.press('Ask again');
    await shop.sees('#cart', '€18.90');
  });
});
