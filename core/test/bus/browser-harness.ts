import type { Nexus } from 'nexus-bus';
import type { Browser, BrowserContext, LaunchOptions } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { bundle } from '../../../tests/support/bundle';
import { collectComplaints, launchChromium } from '../../../tests/support/chromium';
import { serve, type Site } from '../../../tests/support/serve';

/** What the scripts that tests run in a page find on, and leave on, its global object. */
export interface PageGlobals {
  Nexus: typeof Nexus;
  lean: typeof import('nexus-bus/lean');
  transports: typeof import('nexus-bus/transports');
  bus: Nexus;
  heard: unknown[];
}

const PAGE_SCRIPT = `
  import { Nexus } from 'nexus-bus';
  import * as lean from 'nexus-bus/lean';
  import * as transports from 'nexus-bus/transports';
  Object.assign(self, { Nexus, lean, transports });`;

/**
 * Starts Chromium for a suite, and returns a function that opens a tab with `Nexus` on it. The tabs
 * of a test share one profile, and none may complain in its console.
 */
export function useBrowser(options?: LaunchOptions) {
  let browser: Browser;
  let context: BrowserContext;
  let site: Site;
  let complaints: string[][];

  beforeAll(async () => {
    site = await serve({
      '/': '<!doctype html><script src="/nexus.js"></script>',
      '/elsewhere': '<!doctype html>',
      '/nexus.js': await bundle(PAGE_SCRIPT, { format: 'iife' }),
    });
    browser = await launchChromium(options);
  });
  afterAll(() => Promise.all([browser?.close(), site?.close()]));
  beforeEach(async () => {
    complaints = [];
    context = await browser.newContext();
  });
  afterEach(async () => {
    await context.close();
    expect(complaints.flat()).toEqual([]);
  });

  return async (host = '127.0.0.1') => {
    const page = await context.newPage();
    complaints.push(collectComplaints(page));
    await page.goto(site.origin.replace('127.0.0.1', host));
    return page;
  };
}
