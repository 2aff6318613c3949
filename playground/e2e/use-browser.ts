import type { Browser, BrowserContextOptions } from 'playwright-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { launchChromium } from '../../tests/support/chromium.ts';
import { hostSite } from './host-site.ts';
import { ShopPage } from './shop-page.ts';

interface Visits {
  /** A tab of a new visitor, which has loaded nothing yet. It closes with the test. */
  blankTab(this: void, options?: BrowserContextOptions): Promise<ShopPage>;
  /** The same, with the shop at `url` loaded, or else a new one whose bank is healthy. */
  openShop(this: void, options?: BrowserContextOptions & { url?: string }): Promise<ShopPage>;
}

/** Runs Chromium for the tests of the calling suite. */
export function useBrowser({ backForwardCache = false } = {}): Visits {
  let browser: Browser;
  beforeAll(async () => {
    const ignoreDefaultArgs = backForwardCache ? ['--disable-back-forward-cache'] : [];
    browser = await launchChromium({ ignoreDefaultArgs });
  });
  afterAll(() => browser.close());

  async function blankTab(options?: BrowserContextOptions): Promise<ShopPage> {
    const context = await browser.newContext({
      viewport: { width: 1280, height: 800 },
      reducedMotion: 'reduce',
      ...options,
    });
    onTestFinished(() => context.close());
    return new ShopPage(await context.newPage());
  }

  return {
    blankTab,
    async openShop({ url, ...options } = {}) {
      const shop = await blankTab(options);
      await shop.load(url ?? (await hostSite()).url);
      if (!url) await shop.setBank('healthy');
      return shop;
    },
  };
}
