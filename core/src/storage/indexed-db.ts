import { createStore, promisifyRequest, type UseStore } from 'idb-keyval';
import { after } from '../base/timers';
import type { KeyValueStorage } from './key-value-storage';

/** The ms after which a database that does not open counts as blocked. */
const OPEN_TIMEOUT = 10_000;

/** Unset while there is no connection, and none is on its way. */
let database: Promise<UseStore> | undefined;

function forget(): void {
  database = undefined;
}

/** A request to open can wait for ever, as behind another tab's request to delete the database. */
function open(): Promise<UseStore> {
  const useStore = createStore('nexus-bus', 'records');
  return new Promise((resolve, reject) => {
    const opened = useStore('readonly', ({ transaction }) => {
      const { db } = transaction;
      transaction.commit();
      db.addEventListener('close', forget);
      // Or else this tab would keep others from deleting or upgrading the database.
      db.onversionchange = () => {
        db.close();
        forget();
      };
      database = Promise.resolve(useStore);
      resolve(useStore);
    });
    const cancel = after(OPEN_TIMEOUT, () => reject(new Error('IndexedDB is blocked')));
    opened.finally(cancel).catch((error: Error) => {
      forget();
      reject(error);
    });
  });
}

/**
 * Commits at once. Left to itself a transaction needs another task, which a page that is leaving does not
 * get: it would be lost with those behind it, and the page thrown out of the back/forward cache.
 */
async function transact<Result>(
  mode: IDBTransactionMode,
  use: (store: IDBObjectStore) => Promise<Result>,
): Promise<Result> {
  database ??= open();
  const useStore = await database;
  return useStore(mode, (store) => {
    const result = use(store);
    store.transaction.commit();
    return result;
  });
}

/** The part of our database whose keys start with `prefix`. */
export function indexedDbStorage(prefix: string): KeyValueStorage {
  const write = (change: (store: IDBObjectStore) => IDBRequest): Promise<unknown> =>
    transact('readwrite', (store) => promisifyRequest(change(store).transaction!));

  return {
    get: (key) => transact('readonly', (store) => promisifyRequest(store.get(key))),
    set: (key, value) => write((store) => store.put(value, key)),
    delete: (key) => write((store) => store.delete(key)),
    entries: () =>
      transact('readonly', async (store) => {
        const range = IDBKeyRange.bound(prefix, `${prefix}\uffff`);
        const [keys, values] = await Promise.all([
          promisifyRequest(store.getAllKeys(range)),
          promisifyRequest<unknown[]>(store.getAll(range)),
        ]);
        return keys.map((key, index) => [key as string, values[index]] as const);
      }),
  };
}
