import { expect, onTestFinished } from 'vitest';
import type { BrowserContext, Page } from 'playwright-core';
import { collectComplaints, launchChromium } from '../../support/chromium';

/** A Chromium for the length of one test. */
export async function startBrowser() {
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  return browser;
}

export async function openTab(context: BrowserContext, url: string) {
  const page = await context.newPage();
  const complaints = collectComplaints(page);
  await page.goto(url, { timeout: 60_000 });
  return { page, complaints };
}

export const expectText = (page: Page, text: string) =>
  expect.poll(() => page.innerText('body')).toContain(text);
