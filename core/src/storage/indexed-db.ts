import { createStore, get, promisifyRequest, type UseStore } from 'idb-keyval';
import { after } from '../base/timers';
import type { KeyValueStorage } from './key-value-storage';

/** The ms after which a database that does not open counts as blocked. */
const OPEN_TIMEOUT = 10_000;

const database = /* @__PURE__ */ createStore('nexus-bus', 'records');
let opening: Promise<void> | undefined;

/** A request to open can wait for ever, as behind another tab's request to delete the database. */
function open(): Promise<void> {
  return new Promise((resolve, reject) => {
    const opened = database('readonly', () => resolve());
    const cancel = after(OPEN_TIMEOUT, () => reject(new Error('IndexedDB is blocked')));
    void opened.catch(reject).then(() => {
      cancel();
      opening = undefined;
    });
  });
}

const whenOpen: UseStore = async (mode, use) => {
  opening ??= open();
  await opening;
  return database(mode, use);
};

/**
 * Commits at once. Left to itself a transaction needs another task, which a page that is leaving does not
 * get: the write would be lost, and the page thrown out of the back/forward cache.
 */
const write = (change: (store: IDBObjectStore) => void): Promise<unknown> =>
  whenOpen('readwrite', (store) => {
    change(store);
    store.transaction.commit();
    return promisifyRequest(store.transaction);
  });

/** The part of our database whose keys start with `prefix`. */
export function indexedDbStorage(prefix: string): KeyValueStorage {
  return {
    get: (key) => get(key, whenOpen),
    set: (key, value) => write((store) => store.put(value, key)),
    delete: (key) => write((store) => store.delete(key)),
    entries: () =>
      whenOpen('readonly', async (store) => {
        const range = IDBKeyRange.bound(prefix, `${prefix}\uffff`);
        const [keys, values] = await Promise.all([
          promisifyRequest(store.getAllKeys(range)),
          promisifyRequest<unknown[]>(store.getAll(range)),
        ]);
        return keys.map((key, index) => [key as string, values[index]] as const);
      }),
  };
}
