import { refuseOldBus } from '../base/require-feature';
import type { DetailedOption } from '../types/bus-message';
import type { SubscribeOptions } from '../types/options';
import type { AnyBus, AnyNexus } from '../types/register';

type Callback = (...args: unknown[]) => unknown;

/** What a component subscribes, and how its framework runs callbacks. */
export interface BindingTarget<Bus = AnyNexus> {
  bus: Bus;
  method: 'on' | 'once' | 'handle' | 'handleStream';
  /** The listener or handler. */
  callback: unknown;
  /** These go to the bus, so leave out the adapter's own. `true` means `{ replay: true }`. */
  options?: (SubscribeOptions & DetailedOption) | boolean;
  /** The `label` for options that have none: see `componentLabel`. */
  label?: string;
  /** Adapts the callback, and each function among the options. `option` is that option's name. */
  wrap(callback: Callback, option?: string): Callback;
}

/** A subscription that can move to another name, and pause. */
export interface Binding {
  /**
   * Subscribes to this name or pattern in place of the last. Going back to the same one after a
   * `stop` resumes it, with no second replay.
   * @throws TypeError as `bus.on` does.
   */
  readonly moveTo: (key: string) => void;
  /** Unsubscribes, until the next `moveTo`. */
  readonly stop: () => void;
}

/**
 * A component's listener or handler, for adapters. It subscribes nothing until `moveTo`.
 * @throws TypeError for `detailed` on a bus that is too old for it.
 */
export function createBinding({
  bus,
  method,
  callback,
  options,
  label,
  wrap,
}: BindingTarget<AnyBus>): Binding {
  function wrapIfFunction(value: unknown, option?: string): unknown {
    // Anything else goes to the bus as it is, so that the bus can name a mistake.
    return typeof value === 'function' ? wrap(value as Callback, option) : value;
  }

  // No default is filled in: a bus refuses an option whose feature it lacks, even `replay: false`.
  const givenOptions = options === true ? { replay: true } : options || {};
  const busOptions: Record<string, unknown> = { owned: true };
  for (const [option, value] of Object.entries(givenOptions)) {
    busOptions[option] = wrapIfFunction(value, option);
  }
  busOptions['label'] ??= label;
  // An old bus would ignore the option, and hand the listener a payload in place of the message.
  if (busOptions['detailed']) refuseOldBus(bus, 'detailed');
  const { replay, ...optionsWithoutReplay } = busOptions;

  let lastKey: string | undefined;
  let unsubscribe: (() => void) | undefined;

  function stop(): void {
    unsubscribe?.();
    unsubscribe = undefined;
  }

  function moveTo(key: string): void {
    const isSameKey = key === lastKey;
    if (isSameKey && unsubscribe) return;
    stop();
    lastKey = key;

    // A replayed event arrives before the bus returns, and its listener may move or stop the binding.
    const placeholder = (): void => {};
    unsubscribe = placeholder;
    const subscription = ((bus as AnyNexus)[method] as AnyNexus['on'])(
      key,
      wrapIfFunction(callback) as Callback,
      isSameKey ? optionsWithoutReplay : busOptions,
    );
    const wasInterrupted = unsubscribe !== placeholder;
    if (wasInterrupted) subscription();
    else unsubscribe = subscription;
  }

  return { moveTo, stop };
}
