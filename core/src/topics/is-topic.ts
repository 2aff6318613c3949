import type { Topic } from './topic';

/** Not `instanceof`: a topic may be from another copy of the package. */
export function isTopic<T>(value: Topic<T> | T): value is Topic<T> {
  return (value as Record<symbol, unknown> | undefined)?.[Symbol.toStringTag] === 'NexusTopic';
}
