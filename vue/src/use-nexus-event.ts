import type {
  HeardPayload,
  ListenerOf,
  ListenKey,
  Nexus,
  RegisteredEvents,
  RegisteredRequests,
  SubscribeOptions,
} from 'nexus-bus';
import type { MaybeRefOrGetter } from 'vue';
import { withBus } from './use-nexus';
import { useSubscription, type KeepAliveOptions, type SubscriptionArgs } from './use-subscription';

/**
 * Listens to a name or a pattern until the effect scope ends, or the result is called.
 * @throws Error if no bus is provided.
 */
export function useNexusEvent<Key extends string>(
  key: MaybeRefOrGetter<Key> &
    NoInfer<MaybeRefOrGetter<ListenKey<RegisteredEvents, RegisteredRequests, Key>>>,
  listener: ListenerOf<RegisteredEvents, RegisteredRequests, Key>,
  options?:
    | (SubscribeOptions<HeardPayload<RegisteredEvents, RegisteredRequests, Key>> & KeepAliveOptions)
    | boolean,
): () => void;
/** The same, on the given bus. */
export function useNexusEvent<Events, Requests, Key extends string>(
  bus: Nexus<Events, Requests>,
  key: MaybeRefOrGetter<Key> & NoInfer<MaybeRefOrGetter<ListenKey<Events, Requests, Key>>>,
  listener: ListenerOf<Events, Requests, Key>,
  options?: (SubscribeOptions<HeardPayload<Events, Requests, Key>> & KeepAliveOptions) | boolean,
): () => void;
export function useNexusEvent(...args: unknown[]): () => void {
  const [bus, ...rest] = withBus<SubscriptionArgs>(args);
  return useSubscription(bus, 'on', rest);
}
