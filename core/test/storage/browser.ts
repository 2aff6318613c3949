import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium, type BrowserContext, type Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { bundle } from '../../../tests/support/bundle';
import { chromiumPath, collectComplaints } from '../../../tests/support/chromium';
import { serve, type Site } from '../../../tests/support/serve';

const PAGE_SCRIPT = `
  import { Nexus } from 'nexus-bus';
  import * as storage from 'nexus-bus/storage';
  import * as transports from 'nexus-bus/transports';
  Object.assign(self, { Nexus, ...storage, ...transports });
  addEventListener('pageshow', (event) => (self.wasRestored = event.persisted));`;

/** It leads to the loopback address, but is no secure context, and so has no Web Locks. */
export const PLAIN_HOST = 'shop.test';

/** Chromium with a profile on disk and the back/forward cache on. No page may complain. */
export function useProfile() {
  let site: Site;
  let folder: string;
  let context: BrowserContext;
  const complaints: string[][] = [];

  async function launch() {
    context = await chromium.launchPersistentContext(folder, {
      executablePath: chromiumPath,
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
      args: [
        '--disable-gpu',
        '--disable-quic',
        `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1`,
      ],
    });
  }

  beforeAll(async () => {
    site = await serve({
      '/': '<!doctype html><script src="/nexus.js"></script>',
      '/elsewhere': '<!doctype html>',
      '/nexus.js': await bundle(PAGE_SCRIPT, { format: 'iife' }),
    });
    folder = await mkdtemp(join(tmpdir(), 'nexus-profile-'));
    await launch();
  });
  afterAll(async () => {
    await Promise.all([context?.close(), site?.close()]);
    await rm(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  afterEach(async () => {
    const unexpected = complaints
      .splice(0)
      .flat()
      .filter((text) => !text.startsWith('WebSocket connection'));
    await Promise.all(
      context
        .pages()
        .slice(1)
        .map((page) => page.close()),
    );
    expect(unexpected).toEqual([]);
  });

  return {
    async openPage(host = '127.0.0.1') {
      const page = await context.newPage();
      complaints.push(collectComplaints(page));
      await page.goto(site.origin.replace('127.0.0.1', host));
      return page;
    },
    async restart() {
      await context.close();
      await launch();
    },
  };
}

/** Returns the function that crashes the page's process, also while the page is busy. */
export async function prepareCrash(page: Page) {
  const session = await page.context().newCDPSession(page);
  return async () => {
    const crashed = page.waitForEvent('crash');
    session.send('Page.crash').catch(() => {});
    await crashed;
  };
}

export const leave = (page: Page) => page.goto(new URL('/elsewhere', page.url()).href);

/** Presses Back, and makes sure that the page came from the cache. */
export async function goBack(page: Page) {
  await page.goBack({ waitUntil: 'commit' });
  await inPage(page, 'self.wasRestored').toBe(true);
}

export const inPage = (page: Page, expression: string) =>
  expect.poll(() => page.evaluate(expression), { timeout: 30_000 });

/** An expression for the result of a request to the documented database, made without the package. */
export const inDatabase = (request: string) => `new Promise((resolve, reject) => {
  const opening = indexedDB.open('nexus-bus');
  opening.onupgradeneeded = () => opening.result.createObjectStore('records');
  opening.onerror = reject;
  opening.onsuccess = () => {
    const store = opening.result.transaction('records', 'readwrite').objectStore('records');
    const request = ${request};
    store.transaction.oncomplete = () => resolve(request.result);
    opening.result.close();
  };
})`;
