import { chromium as playwright, type Page } from 'playwright-core';
import { findChromium } from '../programs.ts';
import { WINDOW_SIZE, type Context, type Engine, type Tab } from './types.ts';

const pages = new WeakMap<Tab, Page>();

/** For what only Chromium's own protocol can do to a tab. */
export const devToolsOf = (tab: Tab) => pages.get(tab)!.context().newCDPSession(pages.get(tab)!);

/** Returns the function that crashes the tab's process, also while the page is busy. */
export async function prepareCrash(tab: Tab): Promise<() => Promise<void>> {
  const session = await devToolsOf(tab);
  return async () => {
    const crashed = pages.get(tab)!.waitForEvent('crash');
    session.send('Page.crash').catch(() => {});
    await crashed;
  };
}

function toTab(page: Page): Tab {
  const tab: Tab = {
    evaluate: page.evaluate.bind(page) as Context['evaluate'],
    goto: async (url) => void (await page.goto(url)),
    goBack: async () => void (await page.goBack({ waitUntil: 'commit' })),
    frame: async () => (await (await page.$('iframe'))!.contentFrame()) as Context,
    click: (selector) => page.click(selector),
    screenshot: () => page.screenshot(),
    async close(options) {
      await Promise.all([page.waitForEvent('close'), page.close(options)]);
    },
  };
  pages.set(tab, page);
  return tab;
}

/** Chromium under Playwright. */
export const chromium: Engine = {
  isInstalled: () => !!findChromium(),

  async launch({ folder, onComplaint }) {
    const profile = await playwright.launchPersistentContext(folder, {
      executablePath: findChromium(),
      viewport: WINDOW_SIZE,
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
      args: [
        '--disable-gpu',
        '--disable-quic',
        '--no-proxy-server',
        '--site-per-process',
        // No name is looked up, and no other address is reached.
        '--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE ::ffff:7f00:1',
      ],
    });
    profile.on('weberror', (failure) => onComplaint(String(failure.error())));
    profile.on('console', (message) => {
      if (['warning', 'error'].includes(message.type())) onComplaint(message.text());
    });

    return {
      async openTab(url) {
        const tab = toTab(await profile.newPage());
        await tab.goto(url);
        return tab;
      },
      async closeTabs() {
        const [, ...opened] = profile.pages();
        await Promise.all(opened.map((page) => page.close()));
      },
      close: () => profile.close(),
    };
  },
};
