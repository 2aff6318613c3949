import { checkOptions } from '../../base/check';
import { BoundedMap } from '../bounded-map';
import type { Outcome } from './replies';

/** One run of a handler, which several tries of a call may wait for. */
export interface Run {
  /** Whether a retry may come for it, so that it outlives its connection. */
  mayRepeat: boolean;
  /** Whether its caller is gone. A successor might take the answer for that of its own call. */
  abandoned?: boolean;
  /** Each answers a retry that has joined the run. */
  repeats?: ((outcome: Outcome) => void)[];
  /** Made on first use: most handlers never read their signal. */
  controller?: AbortController;
}

/** Remembers calls by sender and id, so that one that is sent again does not run again. */
export interface DedupeStore {
  /** The finished calls that it remembers. */
  readonly maxSize: number;
  /** @internal */
  running: Map<unknown, Run>;
  /** @internal */
  finished: BoundedMap<Outcome>;
}

/**
 * Makes a store for the `dedupe` option. It knows every call that is running, and the outcomes of
 * the last `maxSize` (default: 10000) that have finished.
 * @throws TypeError if `maxSize` is no whole number from 1 up.
 */
export function createDedupeStore(options: { maxSize?: number } = {}): DedupeStore {
  const { maxSize = 10_000 } = checkOptions(options, {
    maxSize: (size) => Number.isInteger(size) && size > 0,
  });
  return { maxSize, running: new Map(), finished: new BoundedMap(maxSize) };
}
