import type {
  Bus,
  DetailedOption,
  FeatureName,
  HeardPayload,
  KeyWith,
  ListenerFor,
  ListenKey,
  ListenOptionsWith,
  Nexus,
  RegisteredContext,
  RegisteredEvents,
  RegisteredFeatures,
  RegisteredRequests,
  SpotBus,
  SpotName,
  SubscribeOptions,
  UnlessSpotted,
} from 'nexus-bus';
import type { MaybeRefOrGetter } from 'vue';
import { withBus } from './use-nexus';
import { useSubscription, type KeepAliveOptions, type SubscriptionArgs } from './use-subscription';

/**
 * Listens to a name or a pattern until the effect scope ends, or the result is called.
 * @throws Error if no bus is provided.
 */
export function useNexusEvent<Key extends string, Detailed extends boolean = false, Stray = never>(
  key:
    | (MaybeRefOrGetter<Key> &
        NoInfer<
          MaybeRefOrGetter<
            KeyWith<RegisteredFeatures, Key, ListenKey<RegisteredEvents, RegisteredRequests, Key>>
          >
        >)
    | SpotBus<Stray>,
  listener: ListenerFor<
    RegisteredEvents,
    RegisteredRequests,
    Key,
    RegisteredContext,
    NoInfer<Detailed>
  >,
  options?: ListenOptionsWith<
    RegisteredFeatures,
    SubscribeOptions<HeardPayload<RegisteredEvents, RegisteredRequests, Key>> &
      DetailedOption<Detailed> &
      KeepAliveOptions
  >,
  ...none: UnlessSpotted<Stray>
): () => void;
/** The same, on the given bus. */
export function useNexusEvent<
  Events,
  Requests,
  Key extends string,
  Has extends FeatureName = FeatureName,
  Context = unknown,
  Detailed extends boolean = false,
  Stray = never,
>(
  bus: Nexus<Events, Requests, Context> | Bus<Events, Requests, Has, Context> | SpotName<Stray>,
  key: MaybeRefOrGetter<Key> &
    NoInfer<MaybeRefOrGetter<KeyWith<Has, Key, ListenKey<Events, Requests, Key>>>>,
  listener: ListenerFor<Events, Requests, Key, Context, NoInfer<Detailed>>,
  options?: ListenOptionsWith<
    Has,
    SubscribeOptions<HeardPayload<Events, Requests, Key>> &
      DetailedOption<Detailed> &
      KeepAliveOptions
  >,
  ...none: UnlessSpotted<Stray>
): () => void;
export function useNexusEvent(...args: unknown[]): () => void {
  const [bus, ...rest] = withBus<SubscriptionArgs>(args);
  return useSubscription(bus, 'on', rest);
}
