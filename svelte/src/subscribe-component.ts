import { componentLabel, createBinding, type AnyNexus, type SubscribeOptions } from 'nexus-bus';
import { onDestroy, onMount } from 'svelte';
import { isServerRender } from './context';
import { read, toReadable, type MaybeStore } from './maybe-store';
import { untracked } from './untracked';

/** What follows the bus among the arguments of a function that listens or handles. */
export type SubscriptionArgs = [
  key: MaybeStore<string>,
  callback: unknown,
  options?: SubscribeOptions | boolean,
];

/** Ties a listener or a handler to the component that is being initialised. */
export function subscribeComponent(
  bus: AnyNexus,
  method: 'on' | 'handle' | 'handleStream',
  [key, callback, options]: SubscriptionArgs,
): void {
  if (isServerRender()) return;

  const label = componentLabel();
  const binding = createBinding({ bus, method, callback, options, label, wrap: untracked });
  let unwatchKey: (() => void) | undefined;
  let isMounted = false;

  function start(): void {
    if (unwatchKey) return;
    // A bad name has to throw here: a store keeps a subscriber that throws, with no way to remove it.
    binding.moveTo(read(key));
    unwatchKey = toReadable(key).subscribe(binding.moveTo);
  }

  function stop(): void {
    unwatchKey?.();
    unwatchKey = undefined;
    binding.stop();
  }

  // Outside a component these throw, before there is anything to leak.
  onDestroy(stop);
  onMount(() => {
    isMounted = true;
    start();
  });

  // Children mount first and may emit, so listening starts now.
  start();
  // Svelte runs no `onDestroy` for a component that fails or is removed before it has mounted. So
  // one that has not mounted by the next microtask stops listening, until it does mount.
  void Promise.resolve().then(() => {
    if (!isMounted) stop();
  });
}
