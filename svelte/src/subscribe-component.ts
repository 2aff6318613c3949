import { wrapCallbacks, type SubscribeOptions } from 'nexus-bus';
import { onDestroy, onMount } from 'svelte';
import { isServerRender, withBus } from './context';
import { follow, type MaybeStore } from './maybe-store';
import { untracked } from './untracked';

type Args = [
  key: MaybeStore<string>,
  callback: (...args: unknown[]) => unknown,
  options?: SubscribeOptions | boolean,
];

/** Ties a listener or a handler to the component that is being initialised. */
export function subscribeComponent(method: 'on' | 'handle', args: unknown[]): void {
  const [bus, key, callback, given] = withBus<Args>(args);
  if (isServerRender()) return;

  const options = wrapCallbacks(given, untracked);
  // What is no function goes to the bus as it is, which names the mistake.
  const listener = typeof callback === 'function' ? untracked(callback) : callback;
  let lastKey: string | undefined;
  let unsubscribe: (() => void) | undefined;
  let mounted = false;

  function start(): void {
    unsubscribe ??= follow(key, (current) => {
      const terms = current === lastKey ? { ...options, replay: false } : options;
      lastKey = current;
      return (bus[method] as typeof bus.on)(current, listener, terms);
    });
  }
  function stop(): void {
    unsubscribe?.();
    unsubscribe = undefined;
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
