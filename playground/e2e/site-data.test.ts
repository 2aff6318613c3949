import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { describe, expect, it, onTestFinished } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import type { Cart } from '../common/contract';
import { hostSite } from './host-site.ts';
import { ShopPage } from './shop-page.ts';
import { useBrowser } from './use-browser.ts';

const NOTICE = '#checkout [role=alert]';
const UNSAVED = 'This browser could not save the cart';

const cartOf = ({ page }: ShopPage) => page.evaluate(() => bus.cursor('cart:changed').value!);

/** As if the tab had crashed before it saved the cart that followed this one. */
const bringBack = ({ page }: ShopPage, cart: Cart) =>
  page.evaluate((cart) => bus.emit('cart:saved', cart), cart);

/** How many orders the outbox has in IndexedDB. */
const storedOrders = ({ page }: ShopPage) =>
  page.evaluate(async () => {
    const done = <Result>(request: IDBRequest<Result>) =>
      new Promise<Result>((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await done(indexedDB.open('nexus-bus'));
    const count = await done(database.transaction('records').objectStore('records').count());
    database.close();
    return count;
  });

const outboxEmpties = (shop: ShopPage) => expect.poll(() => storedOrders(shop)).toBe(0);

/** A tab of a Chromium whose settings allow no site to keep data, cookies included. */
async function blockingTab(): Promise<ShopPage> {
  const profile = await mkdtemp(join(tmpdir(), 'shop-profile-'));
  const settings = { profile: { default_content_setting_values: { cookies: 2 } } };
  await mkdir(join(profile, 'Default'));
  await writeFile(join(profile, 'Default/Preferences'), JSON.stringify(settings));
  const context = await chromium.launchPersistentContext(profile, {
    executablePath: chromiumPath,
    args: ['--disable-gpu', '--disable-quic'],
  });
  onTestFinished(async () => {
    await context.close();
    await rm(profile, { recursive: true, force: true, maxRetries: 10 });
  });
  return new ShopPage(await context.newPage());
}

describe.skipIf(!chromiumPath)('a browser that does not keep site data', () => {
  const { openShop } = useBrowser();

  it('has a catalog and a cart if all is blocked, and is told why it cannot pay', async () => {
    const shop = await blockingTab();
    await shop.page.goto((await hostSite()).url);
    await shop.sees('#line', 'The server got no cookie. Allow cookies, and reload.');
    await shop.mounted();
    await shop.add('Cup');
    await shop.sees('#cart', UNSAVED);
    await shop.sees('#pay', 'Allow cookies, and reload');
    expect(await shop.page.locator('#pay').isDisabled()).toBe(true);
    expect((await shop.texts('#catalog')).join()).not.toContain('You can still order');
  });

  it('says that the cart is not saved, until it is', async () => {
    const shop = await openShop();
    await shop.setStorage('localStorage', 'full');
    await shop.add('Cup');
    await shop.sees('#cart', UNSAVED);
    await shop.setStorage('localStorage', 'working');
    await shop.add('Assam');
    await expect.poll(() => shop.texts('#cart .notice')).toEqual([]);
  });

  it('does not get a paid cart back from a storage that is full', async () => {
    const shop = await openShop();
    await shop.add('Sencha');
    await expect
      .poll(() => shop.page.evaluate(() => Object.keys(localStorage).join()))
      .toContain('cart:saved');
    await shop.setStorage('localStorage', 'full');
    await shop.buy();
    await shop.hasOrders(/^Paid €16.90/);
    await expect.poll(() => shop.complaints.join()).toMatch(/Storage failed.*cart:saved/);
    await outboxEmpties(shop);
    await shop.setStorage('localStorage', 'working');
    await shop.setLine('cut');
    await shop.reload();
    await shop.sees('#cart', 'Your cart is empty');

    await shop.buy('Sencha');
    await shop.setLine('mended');
    await shop.hasOrders(/^Paid €16.90/, /^Paid €16.90/);
  });

  it('is told when a waiting order turns out to be of a cart that was ordered before', async () => {
    const shop = await openShop();
    await shop.add('Sencha');
    const cart = await cartOf(shop);
    await shop.buy();
    await shop.hasOrders(/^Paid/);
    await outboxEmpties(shop);
    await shop.setLine('cut');
    await bringBack(shop, cart);
    await shop.reload();
    await shop.hasInCart('1 Sencha');
    await shop.buy();
    await shop.hasOrders(/^Waiting to be sent/);

    await shop.setLine('mended');
    await shop.sees(NOTICE, /^That cart was ordered before, with .*no second order was made/);
    await shop.sees('#statement', '€16.90 in 1 charge');
  });

  it.each([
    { bank: 'healthy', outcome: 'Paid €26.90', back: ['1 Cup'] },
    { bank: 'down', outcome: 'Refused, and not charged', back: ['1 Matcha', '1 Cup'] },
  ] as const)(
    'learns that an order under a lost cookie ended as $outcome, and gets back the rest',
    async ({ bank, outcome, back }) => {
      const shop = await openShop();
      await shop.setBank(bank);
      await shop.add('Matcha');
      const cart = await cartOf(shop);
      await shop.buy();
      await shop.hasOrders(new RegExp(`^${outcome}`));
      await outboxEmpties(shop);
      await shop.page.context().clearCookies();
      await shop.reload();
      await shop.ready();
      await bringBack(shop, cart);
      await shop.add('Cup');
      await shop.page.locator('#pay').click();

      await shop.sees(NOTICE, `under an earlier cookie, with 1 Matcha. ${outcome}. We returned`);
      await shop.hasInCart(...back);
      await shop.sees('#statement', 'in 0 charges');
    },
  );

  it('is asked to reload when the cookie is lost while an order waits, which sends it', async () => {
    const shop = await openShop();
    await shop.setLine('cut');
    await shop.buy('Sencha');
    await shop.page.context().clearCookies();
    await shop.press('Mend the line');
    await shop.sees('#line', 'The server got no cookie. Allow cookies, and reload.');
    await shop.hasOrders(/^Waiting to be sent 1 Sencha It goes out once you reload/);
    await expect.poll(() => storedOrders(shop)).toBe(1);
    await shop.reload();
    await shop.hasOrders(/^Paid €16.90/);
  });
});
