import { describe, expect, it, onTestFinished } from 'vitest';
import { chromiumPath } from '../../tests/support/chromium.ts';
import { serve } from '../../tests/support/serve.ts';
import { startShop } from './start-shop.ts';
import { useBrowser } from './use-browser.ts';

describe.skipIf(!chromiumPath)('the first start', () => {
  const { blankTab } = useBrowser();

  it('moves on from a taken port, and serves the shop and its server in one load', async () => {
    const other = await serve({});
    onTestFinished(() => other.close());
    const server = await startShop(Number(new URL(other.origin).port));
    onTestFinished(() => server.stop());
    expect(new URL(server.url).hostname).toBe('127.0.0.1');
    expect(new URL(server.url).origin).not.toBe(other.origin);

    const shop = await blankTab();
    const documents: string[] = [];
    const origins = new Set<string>();
    shop.page.on('request', (request) => {
      if (request.isNavigationRequest()) documents.push(request.url());
      origins.add(new URL(request.url()).origin);
    });
    await shop.load(server.url);
    await shop.buy('Teapot');
    await shop.hasOrders(/^Paid €48.00/);
    await shop.sees('[data-sku=teapot] .left', '2 left');

    expect(documents).toEqual([server.url]);
    expect([...origins]).toEqual([new URL(server.url).origin]);
    expect(server.output()).not.toMatch(/reload|warn|error|fail/i);
    expect(shop.complaints).toEqual([]);

    await server.stop();
    await shop.sees('#line', 'Offline. Waiting for the server that npm start runs.');
  });
});
