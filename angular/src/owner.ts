import {
  computed,
  DestroyRef,
  effect,
  inject,
  Injector,
  PLATFORM_ID,
  untracked,
  type EffectRef,
  type NgZone,
} from '@angular/core';
import { binder, markForCheck, type Bind } from './change-detection';

/** A value, or a signal or function that gives one. */
export type MaybeSignal<Value> = Value | (() => Value);

export function read<Value>(source: MaybeSignal<Value>): Value {
  return typeof source === 'function' ? (source as () => Value)() : source;
}

/** Says whose a subscription is, outside an injection context. */
export interface OwnerOptions {
  /** The subscription ends with this injector's component or service, and updates its view. */
  injector?: Injector;
  /** The subscription ends with this. Alone, it does not tell which `OnPush` view to update. */
  destroyRef?: DestroyRef;
}

/** The component, directive or service that a subscription belongs to. */
export interface Owner {
  /** Calls `cleanup` when the owner is destroyed: now, if it is. The result takes that back. */
  onDestroy(cleanup: () => void): () => void;
  /**
   * Runs `start` for the value, and for each new one if it is a signal, ending the run before. It all
   * ends with the owner, or when the result is called. On a server nothing is started.
   */
  follow<Value>(
    source: MaybeSignal<Value>,
    start: (value: Value, bind: Bind) => (() => void) | void,
  ): () => void;
}

function callerInjector(): Injector {
  try {
    return inject(Injector);
  } catch (cause) {
    throw new Error(
      '[Nexus] Outside an injection context, pass { destroyRef } or { injector }, or use injectNexus()',
      { cause },
    );
  }
}

/** The owner that the options name, or else `tiedTo`, or else the caller. */
export function findOwner(
  options: OwnerOptions,
  zone: NgZone,
  home: Injector,
  tiedTo?: Injector,
): Owner {
  const { destroyRef } = options;
  const injector = options.injector ?? tiedTo ?? (destroyRef ? home : callerInjector());

  function onDestroy(cleanup: () => void): () => void {
    try {
      return (destroyRef ?? injector.get(DestroyRef)).onDestroy(cleanup);
    } catch {
      // Angular 19 has no `DestroyRef.destroyed`: this refusal is how it tells.
      cleanup();
      return () => {};
    }
  }

  function follow<Value>(
    source: MaybeSignal<Value>,
    start: (value: Value, bind: Bind) => (() => void) | void,
  ): () => void {
    let ended = false;
    let stop: (() => void) | void;
    let watcher: EffectRef | undefined;
    const end = (): void => {
      ended = true;
      watcher?.destroy();
      stop?.();
    };
    const forget = onDestroy(end);
    if (ended || injector.get(PLATFORM_ID) === 'server') return forget;

    const bind = binder(zone, () => ended || markForCheck(injector));
    function run(value: Value): void {
      stop?.();
      stop = untracked(() => start(value, bind));
      // A replayed event may have destroyed the owner.
      if (ended) end();
    }

    if (typeof source === 'function') {
      // In an effect, since inputs can't be read before the first change detection.
      const value = computed(source as () => Value);
      watcher = untracked(() => effect(() => run(value()), { injector }));
    } else run(source);

    return () => {
      forget();
      end();
    };
  }

  return { onDestroy, follow };
}
