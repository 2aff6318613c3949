import { isThenable } from '../base/guard';
import { isObject, isReadable } from '../base/predicates';

type Callback = (...args: unknown[]) => unknown;

type Iterables = Record<symbol, () => Iterator<unknown> | AsyncIterator<unknown>>;

function wrapIterable(chunks: unknown, wrap: (step: Callback) => Callback): unknown {
  // What is not iterable goes to the bus as it is, so that the bus can name the mistake.
  if (!isObject(chunks)) return chunks;
  // The bus reads this in a way of its own, so that it can cancel it at any time.
  if (isReadable(chunks)) return chunks;
  const kind = [Symbol.asyncIterator, Symbol.iterator].find((symbol) => symbol in chunks);
  if (!kind) return chunks;
  return {
    [kind]() {
      const iterator = (chunks as Iterables)[kind]!();
      return {
        next: wrap(() => iterator.next()),
        return: wrap(() => iterator.return?.() ?? { done: true }),
      };
    },
  };
}

/**
 * Makes a stream handler whose every step, up to a chunk or through its `finally`, goes through
 * `wrap`. For adapters: calling a generator runs none of its body, so wrapping that call is not enough.
 */
export function wrapSteps(handler: unknown, wrap: (step: Callback) => Callback): unknown {
  if (typeof handler !== 'function') return handler;
  return (...args: unknown[]) => {
    const chunks: unknown = handler(...args);
    if (isThenable(chunks)) return chunks.then((opened) => wrapIterable(opened, wrap));
    return wrapIterable(chunks, wrap);
  };
}
