import { describe, expect, it } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { useBrowser } from './use-browser.ts';

describe.skipIf(!chromiumPath)('the inspector in the shop', () => {
  const { openShop } = useBrowser();

  it('pairs a request with the reply of the worker, and emits an event again', async () => {
    const shop = await openShop();
    const inspector = shop.page.locator('nexus-inspector');
    await shop.press('Add Sencha');
    await inspector.getByRole('searchbox').fill('price:*');
    await shop.sees('nexus-inspector [role=option]', /^\S+ price:quote .*total: 1690.* replied/);

    await inspector.getByRole('searchbox').fill('cart:add');
    await inspector.getByRole('option').filter({ hasText: 'cart:add' }).click();
    await shop.press('Emit again');
    await shop.hasInCart('2 Sencha');
    expect(shop.complaints).toEqual([]);
  });

  it('counts the listeners of a panel out', async () => {
    const shop = await openShop();
    await shop.turn('cart', 'off');
    const name = `Listeners ${await shop.listenerCount()}`;
    await shop.page.getByRole('tab', { name }).click();
    await shop.sees('nexus-inspector [role=tabpanel]:visible', 'cart:add');
  });

  it('shares the chaos with the page’s button, and spares the page’s state', async () => {
    const shop = await openShop();
    await shop.press('Turn chaos on');
    await shop.page.getByRole('tab', { name: 'Chaos' }).click();
    await shop.sees('nexus-inspector .chaos-form', '30%');
    await shop.page.getByRole('slider', { name: 'Drop rate' }).fill('100');
    await shop.sees('nexus-inspector [role=tabpanel]:visible', '*:changed');
    await shop.page.evaluate(() => bus.emit('cart:saved', { id: 'next/1', items: ['assam'] }));
    await shop.hasInCart('1 Assam');

    await shop.page.getByRole('checkbox', { name: 'Drop and delay messages' }).uncheck();
    await shop.sees('#chaos', 'Turn chaos on');
  });
});
