import { describe, expect, inject, it } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { panels } from './shop-page.ts';
import { useBrowser } from './use-browser.ts';

describe.skipIf(!chromiumPath)('four frameworks on one bus', () => {
  const { blankTab, openShop } = useBrowser();

  it('carries an order from React through Vue and Angular to Svelte, and leaves no listener', async () => {
    const shop = await blankTab();
    // Holds the panels back, to count the listeners from before any has mounted.
    let letPanelsLoad!: () => void;
    const counted = new Promise<void>((resolve) => (letPanelsLoad = resolve));
    await shop.page.route(/\/(catalog|cart|checkout|activity)\/mount\./, async (route) => {
      await counted;
      await route.continue();
    });
    await shop.page.goto(inject('shopUrl'), { waitUntil: 'domcontentloaded' });
    await shop.sees('#catalog', 'Loading…');
    const atFirst = await shop.listenerCount();
    letPanelsLoad();
    await shop.ready();
    await shop.refill();

    await shop.press('Add Sencha');
    await shop.hasInCart('1 Sencha');
    await shop.sees('#checkout', 'the cart holds 1 item.');
    await shop.press('Place order');
    await shop.sees('#checkout', 'Paid €16.90 by card');
    await shop.sees('#activity', /Ordered 1 item for €16.90 by card.*Sencha went into the cart/);
    await shop.sees('#cart', 'Your cart is empty');

    for (const id of panels) {
      const before = await shop.listenerCount();
      await shop.turn(id, 'off');
      const after = await shop.listenerCount();
      expect(after).toBeLessThan(before);
      expect(new Set(await shop.texts('[data-listeners]'))).toEqual(new Set([String(after)]));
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
    await shop.sees('.tally', `${mounted} listeners`);
    await shop.press('Add Cup');
    await shop.hasInCart('1 Cup');
    expect(shop.complaints).toEqual([]);
  });

  it('keeps the cart over a remount, with what was added meanwhile and without what was bought', async () => {
    const shop = await openShop();
    await shop.refill();
    await shop.press('Add Assam', 'Place order');
    await shop.sees('#checkout', 'Paid');
    await shop.press('Add Sencha', 'Add Sencha', 'One Sencha less');
    await shop.hasInCart('1 Sencha');

    await shop.turn('cart', 'off');
    await shop.press('Add Cup');
    await shop.sees('#checkout', 'The cart is not answering');
    await shop.turn('cart', 'on');
    await shop.hasInCart('1 Sencha', '1 Cup');
    await shop.sees('#checkout', 'the cart holds 2 items');
    expect(shop.complaints).toEqual([]);
  });

  it('fails a checkout visibly without a cart, and completes one whose cart mounts in time', async () => {
    const shop = await openShop();
    await shop.refill();
    await shop.press('Place order');
    await shop.sees('#checkout', 'The cart is empty. Nothing was charged.');

    await shop.press('Add Cup');
    await shop.turn('cart', 'off');
    await shop.press('Place order');
    await shop.sees('#checkout', 'The cart did not answer. Nothing was charged.');

    // From inside the page, so that the cart is back before the deadline on a slow machine too.
    await shop.page.evaluate(() => {
      const stop = bus.trace((record) => {
        if (record.type !== 'open' || record.event !== 'cart:get') return;
        stop();
        document.querySelector<HTMLElement>('#cart [role=switch]')!.click();
      });
    });
    await shop.press('Place order');
    await shop.sees('#checkout', 'Paid €18.90');
    expect(shop.complaints).toEqual([]);
  });

  it('lets the feed catch up by replay, once and in order', async () => {
    const shop = await openShop();
    await shop.turn('activity', 'off');
    await shop.press('Add Sencha', 'Add Cup');
    await shop.turn('activity', 'on');
    await shop.press('Add Assam');
    await expect
      .poll(async () =>
        (await shop.texts('#activity li')).filter((row) => row.includes('cart:add')),
      )
      .toEqual([
        'cart:add Assam went into the cart',
        'cart:add replayed Cup went into the cart',
        'cart:add replayed Sencha went into the cart',
      ]);
  });

  it('shows the answer to the last search, though an earlier one is slower', async () => {
    const shop = await blankTab();
    await shop.page.clock.install();
    await shop.page.goto(inject('shopUrl'));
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
    await shop.page.route(/\/checkout\/mount\./, (route) => route.abort());
    await shop.page.goto(inject('shopUrl'));
    await shop.sees('#checkout', 'This panel did not load');
    await shop.press('Add Cup');
    await shop.hasInCart('1 Cup');
  });

  it('counts on the board the listeners that an event reached in all lanes', async () => {
    const shop = await openShop();
    await shop.page.evaluate(`
      bus.on('probe', () => {}, { priority: 'critical' });
      bus.on('probe', () => {}, { priority: 'high' });
      bus.emit('probe');
    `);
    // The third is the activity feed, which hears everything.
    await shop.sees('#departures', 'probe 3 listeners');
  });
});
