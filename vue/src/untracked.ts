import { ReactiveEffect } from 'vue';

/**
 * Makes a function whose reads no running effect or `computed` depends on. `vue` does not export
 * `pauseTracking`, so an effect of our own takes the dependencies, and is dropped.
 */
export function untracked<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
): (...args: Args) => Result {
  return (...args) => {
    const effect = new ReactiveEffect(() => fn(...args));
    try {
      return effect.run();
    } finally {
      effect.stop();
    }
  };
}
