import { ensure } from '../../base/check';
import { BoundedMap } from '../bounded-map';

/** One run of a handler, which several tries of a call may wait for. */
export interface Run {
  /** Whether a further try may come for it, so that it outlives its connection. */
  kept: boolean;
  /** Whether its caller is gone. A successor might take the answer for that of its own call. */
  abandoned?: boolean;
  /** The further tries that wait for the outcome. */
  waiting?: Reply[];
  /** Made on first use: most handlers never read their signal. */
  controller?: AbortController;
}

/** Answers one call, with a result or with what was thrown. */
export type Reply = (ok: boolean, value: unknown) => void;

/** Remembers calls by sender and id, so that one that is sent again does not run again. */
export interface DedupeStore {
  /** The finished calls that it remembers. */
  readonly maxSize: number;
  /** @internal */
  running: Map<unknown, Run>;
  /** @internal */
  finished: BoundedMap<Parameters<Reply>>;
}

/**
 * Makes a store for the `dedupe` option. It knows every call that is running, and the outcomes of
 * the last `maxSize` (default: 10000) that have finished.
 * @throws TypeError if `maxSize` is no whole number from 1 up.
 */
export function createDedupeStore({ maxSize = 10_000 }: { maxSize?: number } = {}): DedupeStore {
  ensure(Number.isInteger(maxSize) && maxSize > 0, 'maxSize', maxSize);
  return { maxSize, running: new Map(), finished: new BoundedMap(maxSize) };
}
