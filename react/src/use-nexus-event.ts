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
import { useBusArgs } from './use-nexus';
import { useSubscription, type SubscriptionArgs } from './use-subscription';

/**
 * Listens to a name or a pattern while the component is mounted. Only a new name or bus
 * resubscribes; the listener and the callbacks in `options` are always those of the newest render.
 * @throws Error if no bus is provided.
 */
export function useNexusEvent<Key extends string, Detailed extends boolean = false, Stray = never>(
  key:
    | KeyWith<RegisteredFeatures, Key, ListenKey<RegisteredEvents, RegisteredRequests, Key>>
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
      DetailedOption<Detailed>
  >,
  ...none: UnlessSpotted<Stray>
): void;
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
  bus:
    | Nexus<Events, Requests, Context>
    | (Bus<Events, Requests, Has, Context> & KeyWith<Has, Key>)
    | SpotName<Stray>,
  key: ListenKey<Events, Requests, Key>,
  listener: ListenerFor<Events, Requests, Key, Context, NoInfer<Detailed>>,
  options?: ListenOptionsWith<
    Has,
    SubscribeOptions<HeardPayload<Events, Requests, Key>> & DetailedOption<Detailed>
  >,
  ...none: UnlessSpotted<Stray>
): void;
export function useNexusEvent(...args: unknown[]): void {
  const [bus, ...rest] = useBusArgs<SubscriptionArgs>(args);
  useSubscription(bus, 'on', rest);
}
