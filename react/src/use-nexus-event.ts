import type {
  HeardPayload,
  ListenerOf,
  ListenKey,
  Nexus,
  RegisteredEvents,
  RegisteredRequests,
  SubscribeOptions,
} from 'nexus-bus';
import { useBusArgs } from './use-nexus';
import { useSubscription, type SubscriptionArgs } from './use-subscription';

/**
 * Listens to a name or a pattern while the component is mounted. Only a new name or bus
 * resubscribes; the listener and the callbacks in `options` are always those of the newest render.
 * @throws Error if no bus is provided.
 */
export function useNexusEvent<Key extends string>(
  key: ListenKey<RegisteredEvents, RegisteredRequests, Key>,
  listener: ListenerOf<RegisteredEvents, RegisteredRequests, Key>,
  options?: SubscribeOptions<HeardPayload<RegisteredEvents, RegisteredRequests, Key>> | boolean,
): void;
/** The same, on the given bus. */
export function useNexusEvent<Events, Requests, Key extends string>(
  bus: Nexus<Events, Requests>,
  key: ListenKey<Events, Requests, Key>,
  listener: ListenerOf<Events, Requests, Key>,
  options?: SubscribeOptions<HeardPayload<Events, Requests, Key>> | boolean,
): void;
export function useNexusEvent(...args: unknown[]): void {
  const [bus, ...rest] = useBusArgs<SubscriptionArgs>(args);
  useSubscription(bus, 'on', rest);
}
