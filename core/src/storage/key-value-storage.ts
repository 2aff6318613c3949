import { isFunction } from '../base/predicates';

export type Entries = Iterable<readonly [key: string, value: unknown]>;

/**
 * Where `persist` and `outbox` keep their records, which are plain objects. Each method may return a
 * promise. A `Map` is one. Keys that don't start with `nexus-bus/` are left alone.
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

export const isStorage = (storage: Partial<KeyValueStorage> | null): boolean =>
  [storage?.get, storage?.set, storage?.delete, storage?.entries].every(isFunction);
