import {
  computed,
  DestroyRef,
  effect,
  inject,
  Injector,
  PLATFORM_ID,
  untracked,
  type EffectRef,
} from '@angular/core';

/** A value, or a signal or function that gives one. */
export type MaybeSignal<Value> = Value | (() => Value);

export function read<Value>(source: MaybeSignal<Value>): Value {
  return typeof source === 'function' ? (source as () => Value)() : source;
}

/** Says who owns a subscription that is made outside an injection context. */
export interface OwnerOptions {
  /** The subscription ends with this injector's component or service, and updates its view. */
  injector?: Injector;
  /** The subscription ends with this. Alone, it does not tell which `OnPush` view to update. */
  destroyRef?: DestroyRef;
}

/** Whose lifetime a subscription shares: that of the `destroyRef`, or else that of the injector. */
export interface Owner extends OwnerOptions {
  injector: Injector;
}

/** The injector of the component, directive or service that is being constructed. */
export function callerInjector(): Injector {
  try {
    return inject(Injector);
  } catch {
    throw new Error(
      '[Nexus] Outside an injection context, pass { destroyRef } or { injector }, or use injectNexus()',
    );
  }
}

/**
 * Calls `start` with the value, and if it is a signal, with each new one. What `start` returns is
 * called before the next start, and at the end.
 *
 * The end comes when the result is called or the owner is destroyed: at once, if it is destroyed
 * already. On a server nothing starts.
 */
export function runWhileAlive<Value>(
  { injector, destroyRef }: Owner,
  source: MaybeSignal<Value>,
  start: (value: Value) => (() => void) | void,
  onEnd?: () => void,
): () => void {
  let hasEnded = false;
  let stop: (() => void) | void;
  let watcher: EffectRef | undefined;
  let removeDestroyHook: (() => void) | undefined;

  function end(): void {
    if (hasEnded) return;
    hasEnded = true;
    watcher?.destroy();
    stop?.();
    onEnd?.();
    removeDestroyHook?.();
  }

  function restart(value: Value): void {
    stop?.();
    stop = untracked(() => start(value));
    // A replayed event may have destroyed the owner.
    if (hasEnded) stop?.();
  }

  try {
    removeDestroyHook = (destroyRef ?? injector.get(DestroyRef)).onDestroy(end);
  } catch {
    // The owner is destroyed already. Angular 19 has no `DestroyRef.destroyed` to ask first.
    end();
    return end;
  }
  if (injector.get(PLATFORM_ID) === 'server') return end;

  if (typeof source === 'function') {
    // In an effect, since inputs can't be read before the first change detection.
    const value = computed(source as () => Value);
    watcher = untracked(() => effect(() => restart(value()), { injector }));
  } else {
    restart(source);
  }
  return end;
}
