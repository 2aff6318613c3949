import { readable, type Readable } from 'svelte/store';
import { isServerRender } from './context';
import { untracked } from './untracked';

/**
 * A store of `getValue()`. From its first subscriber to its last `listen` runs, and calls `refresh`
 * at the start and at each change. A server render only reads the value.
 */
export function liveStore<Value>(
  getValue: () => Value,
  listen: (refresh: () => void) => () => void,
): Readable<Value> {
  // A component that awaits on the server subscribes when there is no context left to tell by.
  const madeOnServer = isServerRender();
  const live = readable<Value>(undefined, (set) => listen(untracked(() => set(getValue()))));
  return {
    subscribe: (...args) =>
      (madeOnServer || isServerRender() ? readable(getValue()) : live).subscribe(...args),
  };
}
