import {
  ApplicationRef,
  computed,
  signal,
  type Signal,
  ChangeDetectorRef,
  untracked,
  type Injector,
  type NgZone,
} from '@angular/core';

/** Makes a callback run untracked and inside the zone, and a view be checked after it. */
export type Bind = (callback: (...args: unknown[]) => unknown) => (...args: unknown[]) => unknown;

/**
 * Calls the bus outside the zone and any effect. Otherwise listeners of other frameworks would run
 * inside them, and their timers would keep the app from becoming stable.
 */
export function outside<Result>(zone: NgZone, fn: () => Result): Result {
  return zone.runOutsideAngular(() => untracked(fn));
}

/** A signal of what is kept outside Angular's reactivity, and what tells it of a change there. */
export function externalSignal<Value>(getValue: () => Value): [Signal<Value>, () => void] {
  const changes = signal(0);
  const value = computed(() => {
    changes();
    return getValue();
  });
  // Untracked, as the change may come while a `computed` or a template runs.
  return [value, () => untracked(() => changes.set(changes() + 1))];
}

export function binder(zone: NgZone, mark: () => void): Bind {
  return (callback) =>
    (...args) =>
      zone.run(() => {
        let result: unknown;
        try {
          return (result = untracked(() => callback(...args)));
        } finally {
          mark();
          // Again for what an async callback sets later, and for an event that came in the middle of
          // change detection. With zone.js, the microtask also makes one check of a batch of events.
          Promise.resolve(result).then(mark, mark);
        }
      });
}

/** Marks the injector's view. A service has none, so the application's root views stand in. */
export function markForCheck(injector: Injector): void {
  const view = injector.get(ChangeDetectorRef, null);
  if (view) view.markForCheck();
  else injector.get(ApplicationRef).components.forEach((root) => markForCheck(root.injector));
}
