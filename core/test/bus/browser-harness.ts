import type { Nexus } from 'nexus-bus';
import { useTabs } from '../../../tests/support/engines/use-tabs';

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

/** Starts a browser for a suite, and returns a function that opens a tab with `Nexus` on it. */
export const useBrowser = () => useTabs(PAGE_SCRIPT).openTab;
