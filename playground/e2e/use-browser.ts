import type { Browser, BrowserContextOptions } from 'playwright-core';
import { afterAll, beforeAll, inject, onTestFinished } from 'vitest';
import { launchChromium } from '../../tests/support/chromium.ts';
import { ShopPage } from './shop-page.ts';

interface Visits {
  /** A tab of a new visitor, which has loaded nothing yet. It closes with the test. */
  blankTab(this: void, options?: BrowserContextOptions): Promise<ShopPage>;
  /** The same, with the shop loaded. */
  openShop(this: void, options?: BrowserContextOptions): Promise<ShopPage>;
}

/** Runs Chromium for the tests of the calling suite. */
export function useBrowser(): Visits {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser.close());

  async function blankTab(options?: BrowserContextOptions): Promise<ShopPage> {
    const context = await browser.newContext({
      viewport: { width: 1440, height: 900 },
      reducedMotion: 'reduce',
      ...options,
    });
    onTestFinished(() => context.close());
    return new ShopPage(await context.newPage());
  }

  return {
    blankTab,
    async openShop(options) {
      const shop = await blankTab(options);
      await shop.page.goto(inject('shopUrl'));
      await shop.ready();
      return shop;
    },
  };
}
