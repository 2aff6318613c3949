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
import { withBus } from './context';
import type { MaybeStore } from './maybe-store';
import { subscribeComponent, type SubscriptionArgs } from './subscribe-component';

/**
 * Listens to a name or a pattern until the component is destroyed.
 * @throws Error if no bus is provided, or no component is being initialised.
 */
export function onNexusEvent<Key extends string>(
  key: MaybeStore<Key> &
    NoInfer<
      MaybeStore<
        KeyWith<RegisteredFeatures, Key, ListenKey<RegisteredEvents, RegisteredRequests, Key>>
      >
    >,
  listener: ListenerOf<RegisteredEvents, RegisteredRequests, Key>,
  options?: ListenOptionsWith<
    RegisteredFeatures,
    SubscribeOptions<HeardPayload<RegisteredEvents, RegisteredRequests, Key>>
  >,
): void;
/** The same, on the given bus. */
export function onNexusEvent<
  Events,
  Requests,
  Key extends string,
  Has extends FeatureName = FeatureName,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has>,
  key: MaybeStore<Key> & NoInfer<MaybeStore<KeyWith<Has, Key, ListenKey<Events, Requests, Key>>>>,
  listener: ListenerOf<Events, Requests, Key>,
  options?: ListenOptionsWith<Has, SubscribeOptions<HeardPayload<Events, Requests, Key>>>,
): void;
export function onNexusEvent(...args: unknown[]): void {
  const [bus, ...rest] = withBus<SubscriptionArgs>(args);
  subscribeComponent(bus, 'on', rest);
}
