import type {
  Bus,
  FeatureName,
  HeardPayload,
  KeyWith,
  ListenerOf,
  ListenKey,
  ListenOptionsWith,
  Nexus,
  RegisteredEvents,
  RegisteredFeatures,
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
    NoInfer<
      MaybeRefOrGetter<
        KeyWith<RegisteredFeatures, Key, ListenKey<RegisteredEvents, RegisteredRequests, Key>>
      >
    >,
  listener: ListenerOf<RegisteredEvents, RegisteredRequests, Key>,
  options?: ListenOptionsWith<
    RegisteredFeatures,
    SubscribeOptions<HeardPayload<RegisteredEvents, RegisteredRequests, Key>> & KeepAliveOptions
  >,
): () => void;
/** The same, on the given bus. */
export function useNexusEvent<
  Events,
  Requests,
  Key extends string,
  Has extends FeatureName = FeatureName,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has>,
  key: MaybeRefOrGetter<Key> &
    NoInfer<MaybeRefOrGetter<KeyWith<Has, Key, ListenKey<Events, Requests, Key>>>>,
  listener: ListenerOf<Events, Requests, Key>,
  options?: ListenOptionsWith<
    Has,
    SubscribeOptions<HeardPayload<Events, Requests, Key>> & KeepAliveOptions
  >,
): () => void;
export function useNexusEvent(...args: unknown[]): () => void {
  const [bus, ...rest] = withBus<SubscriptionArgs>(args);
  return useSubscription(bus, 'on', rest);
}
