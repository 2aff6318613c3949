import { get } from 'svelte/store';

/**
 * Makes a function that a running `$effect` or `$derived` does not track, and that may write state.
 * Svelte 4 has no `untrack` to import, but Svelte 5's `get` runs a store's `subscribe` inside it.
 */
export function untracked<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
): (...args: Args) => Result {
  return (...args) =>
    get<Result>({
      subscribe(run) {
        run(fn(...args));
        return () => {};
      },
    });
}
