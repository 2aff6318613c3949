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
  // A component that awaits on the server subscribes later, when its context is gone. So look now.
  const wasMadeOnServer = isServerRender();
  const live = readable<Value>(undefined, (set) => {
    const refresh = untracked(() => set(getValue()));
    return listen(refresh);
  });
  return {
    subscribe(...args) {
      const isOnServer = wasMadeOnServer || isServerRender();
      const store = isOnServer ? readable(getValue()) : live;
      return store.subscribe(...args);
    },
  };
}
