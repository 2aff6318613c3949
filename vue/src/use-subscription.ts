import { createBinding, type AnyNexus, type SubscribeOptions } from 'nexus-bus';
import {
  effectScope,
  onActivated,
  onDeactivated,
  onScopeDispose,
  toValue,
  watch,
  type MaybeRefOrGetter,
} from 'vue';
import { currentLabel } from './current-label';
import { isDeactivated } from './is-deactivated';
import { mayListen } from './may-listen';
import { untracked } from './untracked';

/** What a composable that listens or handles takes beside the options of the bus. */
export interface KeepAliveOptions {
  /** Unsubscribe while `<KeepAlive>` has the component deactivated. Default: `false`. */
  pauseWhenInactive?: boolean;
}

/** What follows the bus among the arguments of a composable that listens or handles. */
export type SubscriptionArgs = [
  key: MaybeRefOrGetter<string>,
  callback: unknown,
  options?: (SubscribeOptions & KeepAliveOptions) | boolean,
];

/** Ties a listener or a handler to the effect scope, and returns what ends it sooner. */
export function useSubscription(
  bus: AnyNexus,
  method: 'on' | 'handle' | 'handleStream',
  [key, callback, givenOptions]: SubscriptionArgs,
): () => void {
  if (!mayListen()) return () => {};

  const allOptions: SubscribeOptions & KeepAliveOptions =
    givenOptions === true ? { replay: true } : givenOptions || {};
  const { pauseWhenInactive, ...options } = allOptions;
  const label = currentLabel();
  const binding = createBinding({ bus, method, callback, options, label, wrap: untracked });

  // A child scope leaves its parent when it stops, so ending early leaves nothing in the caller's.
  const scope = effectScope();
  // A component that mounts inside a deactivated page gets no `deactivated` hook.
  let isPaused = Boolean(pauseWhenInactive) && isDeactivated();

  function update(): void {
    if (scope.active && !isPaused) binding.moveTo(toValue(key));
  }

  scope.run(() => {
    onScopeDispose(binding.stop);
    // Synchronous, so that no event of the old name slips in before the next tick.
    watch(() => toValue(key), update, { flush: 'sync' });
  });

  if (pauseWhenInactive) {
    onDeactivated(() => {
      isPaused = true;
      binding.stop();
    });
    onActivated(() => {
      isPaused = false;
      update();
    });
  }

  untracked(update)();
  return () => scope.stop();
}
