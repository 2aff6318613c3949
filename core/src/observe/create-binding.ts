import type { SubscribeOptions } from '../bus/options';
import type { AnyNexus } from '../bus/register';

type Callback = (...args: unknown[]) => unknown;

/** What a component subscribes, and how its framework runs callbacks. */
export interface BindingTarget {
  bus: AnyNexus;
  method: 'on' | 'once' | 'handle';
  /** The listener or handler. */
  callback: unknown;
  options?: SubscribeOptions | boolean;
  /** Adapts the callback, and each one among the options (`fallback`, ...), whose name it is told. */
  wrap(callback: Callback, option?: string): Callback;
}

/** A subscription that can move to another name, and pause. */
export interface Binding {
  /**
   * Subscribes to this name or pattern in place of the last. After a `stop`, taking up the same one
   * again replays nothing.
   * @throws TypeError as `bus.on` does.
   */
  readonly moveTo: (key: string) => void;
  readonly stop: () => void;
}

/** A component's listener or handler, for adapters. It subscribes nothing until `moveTo`. */
export function createBinding({ bus, method, callback, options, wrap }: BindingTarget): Binding {
  // What is no function goes to the bus as it is, which names the mistake.
  const adapt = (value: unknown, option?: string): unknown =>
    typeof value === 'function' ? wrap(value as Callback, option) : value;
  const given = typeof options === 'boolean' ? { replay: options } : { ...options };
  const terms = Object.fromEntries(
    Object.entries(given).map(([option, value]) => [option, adapt(value, option)]),
  );

  let lastKey: string | undefined;
  let current: (() => void) | undefined;

  function stop(): void {
    current?.();
    current = undefined;
  }

  function moveTo(key: string): void {
    const again = key === lastKey;
    if (again && current) return;
    stop();
    lastKey = key;
    const attempt = (current = (): void => {});
    const subscription = (bus[method] as typeof bus.on)(
      key,
      adapt(callback) as Callback,
      again ? { ...terms, replay: false } : terms,
    );
    // A replayed event may have moved or stopped the binding meanwhile.
    if (current === attempt) current = subscription;
    else subscription();
  }

  return { moveTo, stop };
}
