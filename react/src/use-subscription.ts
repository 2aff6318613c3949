import { componentLabel, type AnyNexus } from 'nexus-bus';
import { useEffect, useLayoutEffect, useMemo, useState } from 'react';
import { createSubscriber, type Target } from './create-subscriber';
import { useConnection } from './use-connection';
import { useLatest } from './use-latest';

/** What follows the bus among the arguments of a hook that listens or handles. */
export type SubscriptionArgs = [key: string, callback: unknown, options?: Target['options']];

// React 18 warns of a layout effect on the server.
const useIsomorphicLayoutEffect = typeof document === 'undefined' ? useEffect : useLayoutEffect;

/** Ties a listener or a handler to the component. The newest render's callbacks are called. */
export function useSubscription(
  bus: AnyNexus,
  method: 'on' | 'handle' | 'handleStream',
  [key, callback, options]: SubscriptionArgs,
): void {
  const [label] = useState(componentLabel);
  const getTarget = useLatest({ bus, method, callback, options, label });
  // eslint-disable-next-line react-hooks/exhaustive-deps -- a new bus needs a new subscription
  const subscriber = useMemo(() => createSubscriber(key, getTarget), [bus, key, getTarget]);

  useConnection(subscriber.connect);
  useIsomorphicLayoutEffect(() => subscriber.flush(), [subscriber]);
}
