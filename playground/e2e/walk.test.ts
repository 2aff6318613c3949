import { mkdir, writeFile } from 'node:fs/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  engine,
  hasEngine,
  SOCKET_FAILED,
  startBrowser,
  type Tab,
} from '../../tests/support/engines/index.ts';
import { reload } from '../../tests/support/engines/navigation.ts';
import { hostSite } from './host-site.ts';

const screenshots = new URL('../../.tmp/', import.meta.url);

/** Waits until the visible text of the elements has `text` in it. */
async function sees(tab: Tab, selector: string, text: string | RegExp): Promise<void> {
  const read = (selector: string) =>
    [...document.querySelectorAll<HTMLElement>(selector)]
      .map((element) => element.innerText)
      .join(' ')
      .replace(/\s+/g, ' ');
  await expect.poll(() => tab.evaluate(read, selector)).toMatch(text);
}

/** Waits until the control is there and enabled, and clicks it. */
async function press(tab: Tab, selector: string): Promise<void> {
  const enabled = `${selector}:not(:disabled, [aria-disabled=true])`;
  await expect.poll(() => tab.evaluate((it) => !!document.querySelector(it), enabled)).toBe(true);
  await tab.click(selector);
}

describe.skipIf(!hasEngine)(`the shop in ${engine}`, () => {
  it('sells online and offline, over a reload and in two tabs', async () => {
    const site = await hostSite();
    const browser = await startBrowser();
    onTestFinished(browser.close);
    const tab = await browser.openTab(site.url);

    // React, Vue, Svelte and the worker.
    await sees(tab, '[data-sku=teapot] .left', '3 left');
    await press(tab, '[aria-label="Add Teapot"]');
    await sees(tab, '#cart', /Teapot.* Total .*€48.00/);
    await sees(tab, '#activity ol', 'The cart holds 1 Teapot');

    // Angular and the server, whose bank fails twice.
    await sees(tab, '#pay', 'Pay €48.00');
    await press(tab, '#pay');
    await sees(tab, '.orders', /^Paid €48.00 1 Teapot Try 1 failed Try 2 failed Try 3 charged/);
    await sees(tab, '[data-sku=teapot] .left', '2 left');

    // An order waits in the outbox.
    await press(tab, '#cut');
    await sees(tab, '#line', 'Offline');
    await press(tab, '[aria-label="Add Assam"]');
    await sees(tab, '#pay', 'Pay €14.40');
    await press(tab, '#pay');
    await sees(tab, '.orders', /^Waiting to be sent 1 Assam/);
    await reload(tab);
    await sees(tab, '.orders', /^Waiting to be sent 1 Assam/);
    await press(tab, '#cut');
    await sees(tab, '.orders', /^Paid €14.40 1 Assam/);
    await sees(tab, '#statement', '€62.40 in 2 charges');

    // A panel that was off catches up with another tab.
    await press(tab, '#cart [role=switch]');
    await sees(tab, '#cart', 'Unmounted');
    const second = await browser.openTab(site.url);
    await sees(second, '#statement', '€62.40 in 2 charges');
    await press(second, '[aria-label="Add Sencha"]');
    await sees(tab, '#pay', 'Pay €16.90');
    await second.close();
    await press(tab, '#cart [role=switch]');
    await sees(tab, '#cart', /Sencha.* Total .*€16.90/);

    await mkdir(screenshots, { recursive: true });
    await writeFile(new URL(`shop-in-${engine}.png`, screenshots), await tab.screenshot());
    // A socket may be given up as it opens, when the line is cut or the page reloads.
    expect(browser.complaints.filter((text) => !SOCKET_FAILED.test(text))).toEqual([]);
  });
});
