import { createBinding, type SubscribeOptions } from 'nexus-bus';
import { onDestroy, onMount } from 'svelte';
import { isServerRender, withBus } from './context';
import { toReadable, type MaybeStore } from './maybe-store';
import { untracked } from './untracked';

type Args = [
  key: MaybeStore<string>,
  callback: (...args: unknown[]) => unknown,
  options?: SubscribeOptions | boolean,
];

/** Ties a listener or a handler to the component that is being initialised. */
export function subscribeComponent(method: 'on' | 'handle', args: unknown[]): void {
  const [bus, key, callback, options] = withBus<Args>(args);
  if (isServerRender()) return;

  const binding = createBinding({ bus, method, callback, options, wrap: untracked });
  let unwatch: (() => void) | undefined;
  let mounted = false;

  function start(): void {
    unwatch ??= toReadable(key).subscribe(binding.moveTo);
  }
  function stop(): void {
    unwatch?.();
    unwatch = undefined;
    binding.stop();
  }

  // Outside a component these throw, before there is anything to leak.
  onDestroy(stop);
  onMount(() => {
    mounted = true;
    start();
  });

  // Children mount first and may emit, so listening starts now. But Svelte runs no `onDestroy` for a
  // component that fails or is removed before it has mounted: one that is late waits for its mount.
  start();
  void Promise.resolve().then(() => mounted || stop());
}
