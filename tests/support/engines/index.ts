// One interface over three browser engines. Tests that use it run in Chromium, and under
// `npm run test:engines` in Firefox and WebKit.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from './chromium.ts';
import { firefox } from './firefox.ts';
import type { Tab } from './types.ts';
import { webkit } from './webkit.ts';

export type { Tab };

const engines = { Chromium: chromium, Firefox: firefox, WebKit: webkit };

/** The name of the engine under test. */
export const engine = (process.env.NEXUS_TEST_ENGINE ?? 'Chromium') as keyof typeof engines;

/** For `describe.skipIf(!hasEngine)`. */
export const hasEngine = engines[engine].isInstalled();

/** 127.0.0.1 as an IPv6 address. No engine takes it for a secure context, so it has no Web Locks. */
export const PLAIN_HOST = '[::ffff:7f00:1]';

/** How the engines complain of a WebSocket that did not open. */
export const SOCKET_FAILED = /^WebSocket connection|connection to (the server at )?ws:/;

export type RunningBrowser = Awaited<ReturnType<typeof startBrowser>>;

/** Starts the engine with an empty profile, which all its tabs share. */
export async function startBrowser() {
  const complaints: string[] = [];
  const folder = await mkdtemp(join(tmpdir(), 'nexus-profile-'));
  const launch = () =>
    engines[engine].launch({ folder, onComplaint: (text) => complaints.push(text) });
  let browser = await launch();

  return {
    /** Fills with the warnings, errors and uncaught exceptions of all pages. */
    complaints,
    openTab: (url: string) => browser.openTab(url),
    closeTabs: () => browser.closeTabs(),
    /** Quits, and starts again with the same profile. */
    async restart() {
      await browser.close();
      browser = await launch();
    },
    async close() {
      await browser.close();
      await rm(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}
