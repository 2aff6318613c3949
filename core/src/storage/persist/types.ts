import type { AnyEvents, EventKey, MatchedName, Subscription } from 'nexus-bus';
import type { KeyValueStorage } from '../key-value-storage';

export interface PersistOptions<Events = AnyEvents, Key extends string = string> {
  /** Keeps these values apart from others in the storage. Put the user's id in it. */
  name: string;
  /** The retained names and patterns to store. */
  events: readonly EventKey<Events, Key>[];
  /** Default: IndexedDB, or memory where there is none. */
  storage?: KeyValueStorage;
  /** The ms after which a stored value is deleted, and not restored. Default: `Infinity`. */
  maxAge?: number;
  /** A whole number that you raise when the shape of a payload changes. Default: 0. */
  version?: number;
  /** Returns today's payload for one that was stored under a lower `version`. It is synchronous. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- its type is that of another day
  migrate?(name: MatchedName<Events, NoInfer<Key>>, payload: any, fromVersion: number): unknown;
  /** Whether the stored value stays, and is restored, when a newer one can't be written. Default: `true`. */
  keepStale?: boolean;
  /** Hears after each write of a value whether that value is stored. */
  onWrite?(write: { name: MatchedName<Events, NoInfer<Key>>; ok: boolean }): unknown;
}

/** Ending it writes what has changed, and stops. It deletes nothing. */
export interface Persistence extends Subscription {
  /** Resolves when the stored values have been given to the bus, or the storage has failed. */
  readonly ready: Promise<void>;
}
