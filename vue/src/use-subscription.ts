import { wrapCallbacks, type SubscribeOptions } from 'nexus-bus';
import { onActivated, onDeactivated, shallowRef, toValue, watch, type MaybeRefOrGetter } from 'vue';
import { mayListen } from './may-listen';
import { untracked } from './untracked';
import { withBus } from './use-nexus';

export interface KeepAliveOptions {
  /** Unsubscribe while `<KeepAlive>` has the component put away. Default: `false`. */
  pauseWhenInactive?: boolean;
}

type Args = [
  key: MaybeRefOrGetter<string>,
  callback: (...args: unknown[]) => unknown,
  options?: (SubscribeOptions & KeepAliveOptions) | boolean,
];

/** Ties a listener or a handler to the effect scope, and returns what ends it sooner. */
export function useSubscription(method: 'on' | 'handle', args: unknown[]): () => void {
  const [bus, key, callback, given] = withBus<Args>(args);
  if (!mayListen()) return () => {};

  const options: SubscribeOptions & KeepAliveOptions = wrapCallbacks(given, untracked);
  // What is no function goes to the bus as it is, which names the mistake.
  const listener = typeof callback === 'function' ? untracked(callback) : callback;
  const active = shallowRef(true);
  if (options.pauseWhenInactive) {
    onActivated(() => (active.value = true));
    onDeactivated(() => (active.value = false));
  }

  let lastKey: string | undefined;
  return watch(
    [() => toValue(key), () => active.value],
    ([current, isActive], _, onCleanup) => {
      if (!isActive) return;
      // Coming back from a pause is no reason to hear the history again.
      const terms = current === lastKey ? { ...options, replay: false } : options;
      lastKey = current;
      onCleanup((bus[method] as typeof bus.on)(current, listener, terms));
    },
    // Synchronous, so that no event of the old name slips in before the next tick.
    { immediate: true, flush: 'sync' },
  );
}
