import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';

export type Entries = Iterable<readonly [key: string, value: unknown]>;

/**
 * Where `persist` and `outbox` keep their records, which are plain objects. Each method may return a
 * promise, and writes take effect in the order of the calls. A `Map` is one.
 * Keys that don't start with `nexus-bus/` are left alone.
 */
export interface KeyValueStorage {
  /** The value, or else `undefined` or `null`. */
  get(key: string): unknown;
  set(key: string, value: unknown): unknown;
  delete(key: string): unknown;
  entries(): Entries | PromiseLike<Entries> | AsyncIterable<readonly [key: string, value: unknown]>;
}

/** Starts each of our keys. */
export const KEY_PREFIX = 'nexus-bus/';

/** The rule of the `storage` option. It throws, so as to say what is expected. */
export function isStorage(storage: Partial<KeyValueStorage> | null): true {
  const methods = [storage?.get, storage?.set, storage?.delete, storage?.entries];
  const expected = 'get, set, delete and entries, as of webStorage(localStorage)';
  ensure(methods.every(isFunction), 'storage', storage, expected);
  return true;
}
