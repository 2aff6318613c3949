import type { Cancel } from './timers';

type Watchers = Set<() => void>;

const watchersOf = /* @__PURE__ */ new WeakMap<AbortSignal, Watchers>();

function notify(this: AbortSignal): void {
  watchersOf.get(this)?.forEach((watcher) => watcher());
}

/**
 * Calls `fn`, which must be a fresh function, when `signal` aborts. All watchers of a signal share
 * one listener, which leaves with the last of them: adding one each takes quadratic time, and Node
 * warns at the eleventh.
 */
export function onAbort(signal: AbortSignal, fn: () => void): Cancel {
  const watchers: Watchers = watchersOf.get(signal) ?? new Set();
  watchersOf.set(signal, watchers);
  if (!watchers.size) signal.addEventListener('abort', notify);
  watchers.add(fn);
  return () => {
    if (watchers.delete(fn) && !watchers.size) signal.removeEventListener('abort', notify);
  };
}
