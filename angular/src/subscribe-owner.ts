import { untracked, type NgZone } from '@angular/core';
import {
  componentLabel,
  createBinding,
  type BindingTarget,
  type SubscribeOptions,
} from 'nexus-bus';
import { insideAngular } from './change-detection';
import { markForCheck } from './mark-for-check';
import { read, runWhileAlive, type MaybeSignal, type Owner, type OwnerOptions } from './owner';

type Callback = (...args: unknown[]) => unknown;

/** A listener or a handler, and whose it is. */
export interface OwnedTarget extends Pick<BindingTarget, 'bus' | 'method' | 'callback'> {
  key: MaybeSignal<string>;
  options: (SubscribeOptions & OwnerOptions) | boolean | undefined;
  owner: Owner;
  zone: NgZone;
  onEnd?: () => void;
}

function toBusOptions(options: OwnedTarget['options']): SubscribeOptions {
  if (options === true) return { replay: true };
  const { injector, destroyRef, ...busOptions } = options || {};
  return busOptions;
}

/**
 * Subscribes until the owner is destroyed, or the result is called.
 *
 * The bus ends a subscription by itself after a `once`, and when its signal aborts. The owner lets go
 * of it then too, or a long-lived service would hold every listener that it ever had.
 */
export function subscribeOwner(target: OwnedTarget): () => void {
  const { bus, method, key, callback, owner, zone, onEnd } = target;
  const options = toBusOptions(target.options);
  const { signal } = options;
  const label = componentLabel();
  const isHandler = method === 'handle' || method === 'handleStream';

  /** One that fails may be retried, so the owner must stay able to stop it. */
  function endAfterSuccess(listener: Callback): Callback {
    return (...args) => {
      const result = listener(...args);
      Promise.resolve(result).then(end, () => {});
      return result;
    };
  }

  /** A signal changes some time before its effect moves the subscription. */
  function skipIfMoved(listener: Callback, subscribedKey: string): Callback {
    return (...args) => {
      const currentKey = untracked(() => read(key));
      if (currentKey === subscribedKey) return listener(...args);
    };
  }

  function start(subscribedKey: string): () => void {
    function wrap(fn: Callback, option?: string): Callback {
      const inAngular = insideAngular(zone, fn, () => markForCheck(owner.injector));
      if (option || isHandler) return inAngular;
      return method === 'once' ? endAfterSuccess(inAngular) : skipIfMoved(inAngular, subscribedKey);
    }

    const binding = createBinding({ bus, method, callback, options, label, wrap });
    binding.moveTo(subscribedKey);
    signal?.addEventListener('abort', end);
    return () => {
      signal?.removeEventListener('abort', end);
      binding.stop();
    };
  }

  /** For the callbacks above, which are made before `stop` exists. */
  function end(): void {
    stop();
  }

  const stop = runWhileAlive(owner, key, start, onEnd);
  if (signal?.aborted) stop();
  return stop;
}
