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
import { useBusArgs } from './use-nexus';
import { useSubscription, type SubscriptionArgs } from './use-subscription';

/**
 * Listens to a name or a pattern while the component is mounted. Only a new name or bus
 * resubscribes; the listener and the callbacks in `options` are always those of the newest render.
 * @throws Error if no bus is provided.
 */
export function useNexusEvent<Key extends string>(
  key: KeyWith<RegisteredFeatures, Key, ListenKey<RegisteredEvents, RegisteredRequests, Key>>,
  listener: ListenerOf<RegisteredEvents, RegisteredRequests, Key>,
  options?: ListenOptionsWith<
    RegisteredFeatures,
    SubscribeOptions<HeardPayload<RegisteredEvents, RegisteredRequests, Key>>
  >,
): void;
/** The same, on the given bus. */
export function useNexusEvent<
  Events,
  Requests,
  Key extends string,
  Has extends FeatureName = FeatureName,
>(
  bus: Nexus<Events, Requests> | (Bus<Events, Requests, Has> & KeyWith<Has, Key>),
  key: ListenKey<Events, Requests, Key>,
  listener: ListenerOf<Events, Requests, Key>,
  options?: ListenOptionsWith<Has, SubscribeOptions<HeardPayload<Events, Requests, Key>>>,
): void;
export function useNexusEvent(...args: unknown[]): void {
  const [bus, ...rest] = useBusArgs<SubscriptionArgs>(args);
  useSubscription(bus, 'on', rest);
}
