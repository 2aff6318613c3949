import { createBinding, type SubscribeOptions } from 'nexus-bus';
import {
  onActivated,
  onDeactivated,
  onScopeDispose,
  toValue,
  watch,
  type MaybeRefOrGetter,
} from 'vue';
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
  const [bus, key, callback, options] = withBus<Args>(args);
  if (!mayListen()) return () => {};

  const binding = createBinding({ bus, method, callback, options, wrap: untracked });
  let paused = false;
  let stopped = false;
  const update = (): unknown => paused || stopped || binding.moveTo(toValue(key));

  // Synchronous, so that no event of the old name slips in before the next tick.
  const unwatch = watch(() => toValue(key), update, { flush: 'sync' });
  function stop(): void {
    stopped = true;
    unwatch();
    binding.stop();
  }
  onScopeDispose(stop, true);

  if (typeof options === 'object' && options.pauseWhenInactive) {
    onDeactivated(() => {
      paused = true;
      binding.stop();
    });
    onActivated(() => {
      paused = false;
      update();
    });
  }
  untracked(update)();
  return stop;
}
