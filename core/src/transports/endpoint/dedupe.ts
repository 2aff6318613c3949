import { shortId } from '../../base/ids';
import { BoundedMap } from '../bounded-map';
import type { StoreKey } from './keys';
import type { Outcome } from './replies';
import { RunningCalls } from './running-calls';
import type { Resume, Run } from './runs';

/** What is remembered of a run that has ended. */
export interface Entry extends Pick<Run, 'identity' | 'attempt' | 'fingerprint'> {
  outcome: Outcome;
  /** Set if the work may have gone on after the run. A further try asks this for the outcome. */
  resume: Resume | undefined;
}

export interface Entries<Key = StoreKey> {
  /** Read it at once: a later `set` may write another call's outcome over the same objects. */
  get(key: Key): Entry | undefined;
  set(key: Key, entry: Entry): void;
}

/** Keeps an entry for each key, whatever its series. */
export const byWholeKey = (entries: Entries<string>): Entries => ({
  get: ({ text }) => entries.get(text),
  set: ({ text }, entry) => entries.set(text, entry),
});

/** Remembers calls by identity, method and key, so that one that is sent again does not run again. */
export interface DedupeStore {
  /** The finished calls that it remembers. */
  readonly maxSize: number;
  /** @internal */
  readonly id: string;
  /** @internal */
  readonly running: RunningCalls;
  /** @internal */
  readonly finished: Entries;
  /**
   * Called for each endpoint that serves a client which it can't tell from others.
   * @internal
   */
  noteAnonymous?(): void;
}

export const DEFAULT_STORE_SIZE = 10_000;

/** Without arguments, the store of a single endpoint: it serves one identity, so the oldest goes. */
export function createStore(
  maxSize = DEFAULT_STORE_SIZE,
  finished = byWholeKey(new BoundedMap<Entry>(maxSize)),
): DedupeStore {
  return { maxSize, id: shortId(), running: new RunningCalls(), finished };
}
