import type { Browser, BrowserContextOptions, Locator, Page } from 'playwright-core';
import { readFileSync } from 'node:fs';
import type * as Core from 'nexus-bus';
import type * as Devtools from 'nexus-bus/devtools';
import type * as Lean from 'nexus-bus/lean';
import type * as Storage from 'nexus-bus/storage';
import type * as Transports from 'nexus-bus/transports';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { bundle } from '../../../tests/support/bundle';
import { collectComplaints, launchChromium } from '../../../tests/support/chromium';
import { serve, type Site } from '../../../tests/support/serve';

/** What the page has in `copies`. It loads the package twice. */
export type Package = typeof Core &
  typeof Devtools &
  typeof Lean &
  typeof Storage &
  typeof Transports;
declare const copies: Package[];

const policy = `default-src 'none'; img-src 'self'; script-src 'self'; connect-src ws://127.0.0.1:*;
  require-trusted-types-for 'script'`.replace(/\s+/g, ' ');
const html = `<!doctype html><html lang="en"><title>App</title>
  <meta http-equiv="Content-Security-Policy" content="${policy}">
  <script src="/a.js"></script><script src="/b.js"></script><main></main>`;

let browser: Browser;
let complaints: string[];
let site: Site;
export let page: Page;

/** Serves a page with a strict content security policy. `app` is a module for `/app.js`. */
export function useInspectorPage(app = '') {
  beforeAll(async () => {
    const entries = ['', '/devtools', '/lean', '/storage', '/transports'];
    const script = await bundle(
      `${entries.map((entry, n) => `import * as entry${n} from 'nexus-bus${entry}';`).join('')}
       (globalThis.copies ??= []).push({ ${entries.map((_, n) => `...entry${n}`).join()} });`,
      { format: 'iife' },
    );
    const appScript = await bundle(app, { format: 'iife' });
    site = await serve({
      '/': html,
      '/app': `${html}<script src="/app.js"></script>`,
      '/a.js': script,
      '/b.js': script,
      '/app.js': appScript,
    });
    browser = await launchChromium();
  });
  afterAll(() => Promise.all([browser?.close(), site?.close()]));
  afterEach(async () => {
    await page.close();
    const expected = /Chaos (is on|dropped)|is incomplete|Feature flags __VUE/;
    expect(complaints.filter((text) => !expected.test(text))).toEqual([]);
  });
}

interface Options extends BrowserContextOptions {
  /** Time passes in the page only by `page.clock.runFor`. */
  clock?: boolean;
  bus?: Core.NexusOptions;
  /** Loads `/app.js`. */
  app?: boolean;
}

/** Opens the page with a docked inspector of `bus`. It also has `heard`, a list, and `remove`. */
export async function open({ clock, bus: given, app, ...options }: Options = {}) {
  page = await browser.newPage(options);
  complaints = collectComplaints(page);
  if (clock) await page.clock.install({ time: 0 });
  await page.goto(`${site.origin}/${app ? 'app' : ''}`);
  if (clock) await page.clock.pauseAt(600_000);
  await page.evaluate((given) => {
    const bus = new copies[0]!.Nexus({ defaultPriority: 'critical', onError() {}, ...given });
    Object.assign(globalThis, { bus, heard: [], remove: copies[0]!.mountInspector(bus) });
  }, given);
}

export const rows = () => page.getByRole('option');
export const row = (name: string) => rows().filter({ has: page.getByText(name, { exact: true }) });
export const details = () => page.getByRole('group', { name: 'Details' });
export const press = (name: string) => page.getByRole('button', { name }).click();
export const tab = (name: string) => page.getByRole('tab', { name });
export const soon = <Value>(read: () => Promise<Value>) => expect.poll(read, { timeout: 20_000 });
export const textOf = (locator: Locator) =>
  soon(async () => (await locator.allInnerTexts()).join(' ').replace(/\s+/g, ' '));
export const names = () => soon(() => rows().locator('.name').allTextContents());
export const load = (buffer: Buffer) =>
  page.locator('[type=file]').setInputFiles({ name: 'bug.json', mimeType: 'text/json', buffer });

export async function save() {
  const [download] = await Promise.all([page.waitForEvent('download'), press('Save')]);
  return readFileSync(await download.path());
}
