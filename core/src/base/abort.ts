import type { Cancel } from './timers';

/** Those who watch one signal. `notify` is the listener that they share. */
class Watchers extends Set<() => void> {
  readonly notify = (): void => this.forEach((watcher) => watcher());
}

const watchersOf = /* @__PURE__ */ new WeakMap<AbortSignal, Watchers>();

/**
 * Calls `fn`, which must be a fresh function, when `signal` aborts. All watchers of a signal share
 * one listener, which leaves with the last of them: adding one each takes quadratic time, and Node
 * warns at the eleventh.
 */
export function onAbort(signal: AbortSignal, fn: () => void): Cancel {
  const watchers = watchersOf.get(signal) ?? new Watchers();
  watchersOf.set(signal, watchers);
  if (!watchers.size) signal.addEventListener('abort', watchers.notify);
  watchers.add(fn);
  return () => {
    watchers.delete(fn);
    if (!watchers.size) signal.removeEventListener('abort', watchers.notify);
  };
}

/** A plain error, since a host with no abort reasons may have no `DOMException` either. */
export function createAbortError(): Error {
  const error = new Error('This operation was aborted');
  error.name = 'AbortError';
  return error;
}

/** Why a signal was aborted: an `AbortError` where signals have no `reason`, as in React Native. */
export function reasonOf(signal: AbortSignal): unknown {
  return signal.reason === undefined ? createAbortError() : signal.reason;
}

/** `controller.abort(reason)`, but the signal has its `reason` even where the host would drop it. */
export function abortWith(controller: AbortController, reason?: unknown): void {
  const signal: { reason?: unknown } = controller.signal;
  if (!('reason' in signal)) signal.reason = reason === undefined ? createAbortError() : reason;
  controller.abort(reason);
}
