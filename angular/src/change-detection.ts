import { computed, signal, untracked, type NgZone, type Signal } from '@angular/core';

type Callback = (...args: unknown[]) => unknown;

/**
 * Calls the bus outside the zone and any effect. Otherwise listeners of other frameworks would run
 * inside them, and their timers would keep the app from becoming stable.
 */
export function outsideAngular<Result>(zone: NgZone, fn: () => Result): Result {
  return zone.runOutsideAngular(() => untracked(fn));
}

/** Makes a callback run untracked, and calls `markView` after it. */
export function markingView(callback: Callback, markView: () => void): Callback {
  return (...args) => {
    let result: unknown;
    try {
      result = untracked(() => callback(...args));
      return result;
    } finally {
      markView();
      // Again for what an async callback sets later, and for an event that came in the middle of
      // change detection. With zone.js, the microtask also makes one check of a batch of events.
      Promise.resolve(result).then(markView, markView);
    }
  };
}

/** As `markingView`, and inside the zone. */
export function insideAngular(zone: NgZone, callback: Callback, markView: () => void): Callback {
  const marking = markingView(callback, markView);
  return (...args) => zone.run(() => marking(...args));
}

/** A signal of a value that is kept outside Angular. Call `notify` when that value has changed. */
export function externalSignal<Value>(getValue: () => Value): {
  value: Signal<Value>;
  notify: () => void;
} {
  const version = signal(0);
  const value = computed(() => {
    version();
    return getValue();
  });
  function notify(): void {
    // Untracked, as the change may come while a `computed` or a template runs.
    untracked(() => version.update((count) => count + 1));
  }
  return { value, notify };
}
