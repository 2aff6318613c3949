import { checkCount } from '../../base/check';
import { createRecent, type Recent } from '../recent';
import type { Run } from './run';

/** Remembers calls by sender and id, so that one that is sent again does not run again. */
export interface DedupeStore {
  /** The finished calls that it is sure to remember. */
  readonly maxSize: number;
  /** @internal */
  running: Map<unknown, Run>;
  /** @internal */
  finished: Recent<Run>;
}

/**
 * Makes a store for the `dedupe` option. It knows every call that is running, and the outcomes of
 * the last `maxSize` (default: 10000) that have finished. It never holds more than twice as many.
 * @throws TypeError if `maxSize` is no whole number from 1 up.
 */
export function createDedupeStore({ maxSize = 10_000 }: { maxSize?: number } = {}): DedupeStore {
  checkCount(maxSize, 'maxSize', 1);
  return { maxSize, running: new Map(), finished: createRecent(maxSize) };
}
