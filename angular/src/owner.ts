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

/**
 * Runs `start` for the value, and for each new one if it is a signal, ending the run before. It all
 * ends when the result is called, or with the owner: now, if that is gone. On a server nothing starts.
 */
export type Follow = <Value>(
  source: MaybeSignal<Value>,
  start: (value: Value, bind: Bind) => (() => void) | void,
  onEnd?: () => void,
) => () => void;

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

/** Ties subscriptions to their owner: that of the `destroyRef`, or else that of the injector. */
export function followFor(zone: NgZone, injector: Injector, destroyRef?: DestroyRef): Follow {
  return <Value>(
    source: MaybeSignal<Value>,
    start: (value: Value, bind: Bind) => (() => void) | void,
    onEnd?: () => void,
  ) => {
    let ended = false;
    let stop: (() => void) | void;
    let watcher: EffectRef | undefined;
    let forget: (() => void) | undefined;

    function end(): void {
      ended = true;
      watcher?.destroy();
      stop?.();
      onEnd?.();
      forget?.();
    }

    function run(value: Value): void {
      stop?.();
      stop = untracked(() =>
        start(
          value,
          binder(zone, () => ended || markForCheck(injector)),
        ),
      );
      // A replayed event may have destroyed the owner.
      if (ended) end();
    }

    try {
      forget = (destroyRef ?? injector.get(DestroyRef)).onDestroy(end);
    } catch {
      // Angular 19 has no `DestroyRef.destroyed`: this refusal is how it tells.
      end();
    }
    if (ended || injector.get(PLATFORM_ID) === 'server') return end;

    if (typeof source === 'function') {
      // In an effect, since inputs can't be read before the first change detection.
      const value = computed(source as () => Value);
      watcher = untracked(() => effect(() => run(value()), { injector }));
    } else run(source);
    return end;
  };
}
