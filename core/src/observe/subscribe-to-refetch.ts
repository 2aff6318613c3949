import { ensure } from '../base/check';
import { requireFeature } from '../base/require-feature';
import type { RequestTarget } from './request-state';

function onEvent(bus: RequestTarget['bus'], key: string, listener: () => void): () => void {
  // Where listeners can reply, `on` hears requests too, and a query could trigger itself for ever.
  const listenersHearRequests = typeof bus.reply === 'function';
  if (!listenersHearRequests) return bus.on(key, listener);
  requireFeature(bus, 'pipe', 'pipes');
  return bus.pipe(key, listener);
}

/**
 * Calls `refetch` at each event of these names and patterns, until the result is called.
 * @throws TypeError for a key that the bus refuses. Nothing stays subscribed then.
 */
export function subscribeToRefetch(
  bus: RequestTarget['bus'],
  refetchOn: readonly string[],
  refetch: () => void,
): () => void {
  ensure(Array.isArray(refetchOn), 'refetchOn', refetchOn, 'an array');
  const subscriptions: (() => void)[] = [];
  function unsubscribeAll(): void {
    for (const unsubscribe of subscriptions) unsubscribe();
  }

  try {
    for (const key of refetchOn) subscriptions.push(onEvent(bus, key, refetch));
  } catch (error) {
    unsubscribeAll();
    throw error;
  }
  return unsubscribeAll;
}
