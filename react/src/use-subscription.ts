import { wrapCallbacks, type SubscribeOptions } from 'nexus-bus';
import { useCallback, useEffect, useLayoutEffect, useRef } from 'react';
import { useConnection } from './use-connection';
import { useLatest } from './use-latest';
import { useBusArgs } from './use-nexus';

type Callback = (...args: unknown[]) => unknown;

// React 18 warns of a layout effect on the server.
const useCommitEffect = typeof document === 'undefined' ? useEffect : useLayoutEffect;

/** Empties the backlog in order. A call leaves it only once it has run, so new ones line up. */
function drain(backlog: (() => void)[]): void {
  for (const run of backlog) run();
  backlog.length = 0;
}

/** Ties a listener or a handler to the component. The newest render's callbacks are called. */
export function useSubscription(method: 'on' | 'handle', args: unknown[]): void {
  const [bus, key, callback, options] =
    useBusArgs<[string, Callback, (SubscribeOptions | boolean)?]>(args);
  const getCallback = useLatest(callback);
  const getOptions = useLatest(options);
  const replayed = useRef<(() => void)[]>([]);

  const connect = useCallback(() => {
    // A replay comes while we subscribe, when state may not be set. It waits for the layout effect,
    // and the bus gets a promise of its outcome, so that retries and `onError` work as ever.
    const backlog: (() => void)[] = (replayed.current = []);
    let subscribing = true;
    const call: Callback = (...heard) => getCallback()(...heard);
    const callInTurn: Callback = (...heard) =>
      subscribing || backlog.length
        ? new Promise((resolve) =>
            backlog.push(() => resolve(new Promise((run) => run(call(...heard))))),
          )
        : call(...heard);

    const unsubscribe = (bus[method] as typeof bus.on)(
      key,
      // What is no function goes to the bus as it is, which names the mistake.
      typeof getCallback() === 'function' ? callInTurn : getCallback(),
      wrapCallbacks(getOptions(), (first, option) => (...given: unknown[]) => {
        const newest = (getOptions() as Record<string, unknown> | undefined)?.[option];
        return (typeof newest === 'function' ? newest : first)(...given);
      }),
    );
    subscribing = false;
    // Inside a hidden <Activity> no layout effect comes.
    if (backlog.length) void Promise.resolve(backlog).then(drain);

    return () => {
      backlog.length = 0;
      unsubscribe();
    };
  }, [bus, method, key, getCallback, getOptions]);

  useConnection(connect);
  useCommitEffect(() => drain(replayed.current), [connect]);
}
