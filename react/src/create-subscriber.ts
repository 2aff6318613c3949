import { createBinding, type Binding, type BindingTarget, type SubscribeOptions } from 'nexus-bus';

type Callback = (...args: unknown[]) => unknown;

/** What one render wants to subscribe. */
export type Target = Omit<BindingTarget, 'wrap'>;

export interface Subscriber {
  /** Subscribes, and returns what unsubscribes. Only the first call replays. */
  connect(): () => void;
  /** Makes the calls that were deferred while it connected. */
  flush(): void;
}

/**
 * A subscription that always calls the callbacks of the newest render.
 *
 * Replayed events arrive during `connect`, in an insertion effect, where React forbids setting state.
 * Those calls are deferred until `flush`. The bus gets a promise of each one's outcome, which keeps
 * retries and `onError` working.
 */
export function createSubscriber(key: string, getTarget: () => Target): Subscriber {
  const deferredCalls: (() => void)[] = [];
  let isDeferring = false;
  let isConnected = false;
  let binding: Binding | undefined;

  function flush(): void {
    while (deferredCalls.length > 0) {
      const call = deferredCalls.shift()!;
      call();
    }
    isDeferring = false;
  }

  function callNewest(args: unknown[]): unknown {
    const callback = getTarget().callback as Callback;
    return callback(...args);
  }

  /** If a later render drops the option, its first function stays in use. */
  function followOption(first: Callback, option: string): Callback {
    return (...args) => {
      const options = getTarget().options as Record<string, unknown> | undefined;
      const newest = options?.[option];
      return typeof newest === 'function' ? newest(...args) : first(...args);
    };
  }

  function bind(target: Target): Binding {
    const signal = (target.options as SubscribeOptions | undefined)?.signal;

    // Async, so that an error rejects the promise that the bus holds, and does not break `flush`.
    async function callIfStillWanted(args: unknown[]): Promise<unknown> {
      if (isConnected && !signal?.aborted) return callNewest(args);
    }

    function callOrDefer(...args: unknown[]): unknown {
      if (!isDeferring) return callNewest(args);
      return new Promise((resolve) => {
        deferredCalls.push(() => resolve(callIfStillWanted(args)));
      });
    }

    return createBinding({
      ...target,
      wrap: (first, option) => (option ? followOption(first, option) : callOrDefer),
    });
  }

  function disconnect(): void {
    isConnected = false;
    binding!.stop();
  }

  function connect(): () => void {
    binding ??= bind(getTarget());
    isConnected = true;
    isDeferring = true;
    binding.moveTo(key);
    // While replayed events wait, new ones queue up behind them.
    isDeferring = deferredCalls.length > 0;
    // Inside a hidden <Activity> no layout effect comes to flush them.
    if (isDeferring) void Promise.resolve().then(flush);
    return disconnect;
  }

  return { connect, flush };
}
