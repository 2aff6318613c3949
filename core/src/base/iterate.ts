import { Queue } from './queue';
import type { Cancel } from './timers';

/** Where a source puts its values. The first of `complete`, `error` and `abort` counts. */
export interface Sink<Value> {
  /** How many values wait to be read. */
  unread(): number;
  next(value: Value): void;
  /** Ends the loop after the unread values. */
  complete(): void;
  /** Makes the loop throw after the unread values. */
  error(error: unknown): void;
  /** Ends the loop now, and drops the unread values. */
  abort(): void;
}

type Step<Value> = IteratorResult<Value, undefined>;

/**
 * Makes an async iterator of a subscription. Leaving the loop calls what `subscribe` returned; a
 * source that ends by itself cleans up by itself.
 *
 * It is no generator, which would not subscribe before its first `next`, nor return while it waits.
 */
export function iterate<Value>(
  subscribe: (sink: Sink<Value>) => Cancel,
): AsyncIterableIterator<Value> {
  const unread = new Queue<Value>();
  const readers = new Queue<(step: Step<Value> | Promise<never>) => void>();
  let ended = false;
  /** Boxed, since `undefined` can be thrown too. */
  let failure: { error: unknown } | undefined;

  /** Answers the calls of `next` that can be answered by now. */
  function serve(): void {
    while (readers.size && (unread.size || ended)) {
      const resolve = readers.shift();
      if (unread.size) {
        resolve({ done: false, value: unread.shift() });
      } else if (failure) {
        resolve(Promise.reject(failure.error));
        failure = undefined;
      } else {
        resolve({ done: true, value: undefined });
      }
    }
  }

  function end(): void {
    ended = true;
    serve();
  }

  const unsubscribe = subscribe({
    unread: () => unread.size,
    next(value) {
      if (!ended) unread.push(value);
      serve();
    },
    complete: end,
    error(error) {
      if (!ended) failure = { error };
      end();
    },
    abort() {
      if (!ended) unread.clear();
      end();
    },
  });

  return {
    next() {
      const step = new Promise<Step<Value>>((resolve) => readers.push(resolve));
      // A native `await` takes up a promise of zone.js a microtask late. By then, one that was
      // rejected from the start has been logged as unhandled.
      if (failure) step.catch(() => {});
      serve();
      return step;
    },
    return() {
      failure = undefined;
      unread.clear();
      end();
      unsubscribe();
      return Promise.resolve({ done: true, value: undefined });
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
