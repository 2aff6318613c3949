import { createServer } from 'node:http';
import { Nexus } from 'nexus-bus';
import { serve } from 'nexus-bus/server';
import { expect, it, onTestFinished } from 'vitest';
import { listen } from '../../core/test/server/support/site';
import { bundle } from '../support/bundle';
import { chromiumPath } from '../support/chromium';
import { openTab, startBrowser } from './support/browser';
import { writeExamples } from './support/examples';

/** It takes each connection for `shop.user`, and holds it up while that is a pending promise. */
async function startShop() {
  const { folder } = writeExamples('guides/offline.md');
  const script = await bundle(`export * from ${JSON.stringify(`${folder}/session.ts`)};`, {
    format: 'iife',
    globalName: 'session',
  });
  const html = '<!doctype html><link rel="icon" href="data:,"><script src="/session.js"></script>';
  const server = createServer(({ url }, response) => response.end(url === '/' ? html : script));
  const bus = new Nexus();
  onTestFinished(() => bus.destroy());
  const { port, cut } = await listen(server);
  const shop = { url: `http://127.0.0.1:${port}/`, cut, user: 'ada', orders: [] };
  bus.handle('session:whoami', (_, { context }) => context);
  bus.handle('order:place', ({ item }, { context }) => shop.orders.push(`${context.id}: ${item}`));
  serve(bus, {
    server,
    authenticate: async () => ({ id: await shop.user }),
    accept: ['session:whoami', 'order:place'],
  });
  return shop;
}

it.skipIf(!chromiumPath)(
  'a page that starts offline keeps the orders of its last user',
  async () => {
    const shop = await startShop();
    const { page } = await openTab(await (await startBrowser()).newContext(), shop.url);
    const readOutbox = () =>
      page.evaluate(() => ({
        user: session.current?.user,
        items: session.current?.box.pending.value.map(({ payload }) => payload.item),
      }));
    function connectAs(user) {
      shop.user = user;
      shop.cut();
    }
    await expect.poll(readOutbox).toEqual({ user: 'ada', items: [] });

    connectAs(new Promise(() => {}));
    await page.evaluate(async () => {
      await session.current.box.ready;
      void session.bus.request('order:place', { item: 'tea' });
    });
    await expect.poll(readOutbox).toEqual({ user: 'ada', items: ['tea'] });
    await page.reload();
    await expect.poll(readOutbox).toEqual({ user: 'ada', items: ['tea'] });

    connectAs('bob');
    await expect.poll(readOutbox).toEqual({ user: 'bob', items: [] });
    connectAs('ada');
    await expect.poll(() => shop.orders).toEqual(['ada: tea']);
  },
);
