import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { bundle } from '../bundle.ts';
import { serve, type Site } from '../serve.ts';
import { startBrowser, type RunningBrowser } from './index.ts';

/**
 * Runs the engine for a suite whose pages load `script`. Each test has an origin of its own, and so
 * its own storage and channels. No page may complain in its console, except as `tolerated` matches.
 */
export function useTabs(script: string, tolerated?: RegExp) {
  let browser: RunningBrowser;
  let files: Record<string, string>;
  /** They all stay open, so that no port is used twice. */
  const sites: Site[] = [];

  beforeAll(async () => {
    files = {
      '/': '<!doctype html><script src="/nexus.js"></script>',
      '/elsewhere': '<!doctype html>',
      '/nexus.js': await bundle(script, { format: 'iife' }),
    };
    browser = await startBrowser();
  });
  afterAll(() => Promise.all([browser?.close(), ...sites.map((site) => site.close())]));
  beforeEach(async () => void sites.push(await serve(files)));
  afterEach(async () => {
    await browser.closeTabs();
    expect(browser.complaints.splice(0).filter((text) => !tolerated?.test(text))).toEqual([]);
  });

  return {
    openTab: (host = '127.0.0.1') =>
      browser.openTab(sites.at(-1)!.origin.replace('127.0.0.1', host)),
    restart: () => browser.restart(),
  };
}
