import { createStore, del, get, promisifyRequest, set, type UseStore } from 'idb-keyval';
import { after } from '../base/timers';
import type { KeyValueStorage } from './key-value-storage';

/** Gives the value to write in place of the stored one, `null` to delete that, or `undefined` to leave it. */
export type Change = (stored: unknown) => unknown;

export interface AtomicStorage extends KeyValueStorage {
  /** No other tab writes between its read and its write. */
  update(key: string, change: Change): Promise<void>;
}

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

/** The part of our database whose keys start with `prefix`. */
export function indexedDbStorage(prefix: string): AtomicStorage {
  return {
    get: (key) => get(key, whenOpen),
    set: (key, value) => set(key, value, whenOpen),
    delete: (key) => del(key, whenOpen),
    entries: () =>
      whenOpen('readonly', async (store) => {
        const range = IDBKeyRange.bound(prefix, `${prefix}\uffff`);
        const [keys, values] = await Promise.all([
          promisifyRequest(store.getAllKeys(range)),
          promisifyRequest<unknown[]>(store.getAll(range)),
        ]);
        return keys.map((key, index) => [key as string, values[index]] as const);
      }),
    update: (key, change) =>
      whenOpen('readwrite', async (store) => {
        const value = change(await promisifyRequest(store.get(key)));
        if (value === undefined) return;
        if (value === null) store.delete(key);
        else store.put(value, key);
        await promisifyRequest(store.transaction);
      }),
  };
}
