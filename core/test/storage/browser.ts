import { expect } from 'vitest';
import { SOCKET_FAILED, type Tab } from '../../../tests/support/engines';
import { useTabs } from '../../../tests/support/engines/use-tabs';

const PAGE_SCRIPT = `
  import { Nexus } from 'nexus-bus';
  import * as storage from 'nexus-bus/storage';
  import * as transports from 'nexus-bus/transports';
  Object.assign(self, { Nexus, ...storage, ...transports });
  addEventListener('pageshow', (event) => (self.wasRestored = event.persisted));`;

/** Why WebKit skips the tests that restart the browser. */
export const NO_PROFILE = 'Under WebDriver, WebKit keeps its storage in memory';

/** A browser whose pages have the storage entry. They may complain of a server that is down. */
export const useProfile = () => useTabs(PAGE_SCRIPT, SOCKET_FAILED);

/** Presses Back, and makes sure that the page came from the cache. */
export async function goBack(page: Tab) {
  await page.goBack();
  await inPage(page, 'self.wasRestored').toBe(true);
}

export const inPage = (page: Tab, expression: string) =>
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
