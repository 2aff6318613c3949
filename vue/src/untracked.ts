import { effectScope, ReactiveEffect } from 'vue';

/**
 * Makes a function whose reads no running effect or `computed` depends on. `vue` does not export
 * `pauseTracking`, so a throwaway effect collects the dependencies instead.
 */
export function untracked<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
): (...args: Args) => Result {
  return (...args) => {
    // A scope keeps every effect that is made in it, even a stopped one. So this gets its own.
    const detachedScope = effectScope(true);
    const effect = detachedScope.run(() => new ReactiveEffect(() => fn(...args)))!;
    try {
      return effect.run();
    } finally {
      detachedScope.stop();
    }
  };
}
