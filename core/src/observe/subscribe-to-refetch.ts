import { ensure } from '../base/check';
import type { RequestTarget } from './request-state';

/** A plain listener hears requests too, and then a query could trigger itself for ever. */
function onEvent(
  bus: RequestTarget['bus'],
  key: string,
  listener: () => void,
  label?: string,
): () => void {
  const options = { label, owned: true };
  // A bus of the first release has `pipe`, but does not know `eventsOnly`.
  if (typeof bus.pipe === 'function') return bus.pipe(key, listener, options);
  return bus.on(key, listener, { ...options, eventsOnly: true });
}

/**
 * Calls `refetch` at each event of these names and patterns, until the result is called.
 * @throws TypeError for a key that the bus refuses. Nothing stays subscribed then.
 */
export function subscribeToRefetch(
  bus: RequestTarget['bus'],
  refetchOn: readonly string[],
  refetch: () => void,
  label?: string,
): () => void {
  ensure(Array.isArray(refetchOn), 'refetchOn', refetchOn, 'an array');
  const subscriptions: (() => void)[] = [];
  function unsubscribeAll(): void {
    for (const unsubscribe of subscriptions) unsubscribe();
  }

  try {
    for (const key of refetchOn) subscriptions.push(onEvent(bus, key, refetch, label));
  } catch (error) {
    unsubscribeAll();
    throw error;
  }
  return unsubscribeAll;
}
