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
import { withBus } from './context';
import type { MaybeStore } from './maybe-store';
import { subscribeComponent, type SubscriptionArgs } from './subscribe-component';

/**
 * Listens to a name or a pattern until the component is destroyed.
 * @throws Error if no bus is provided, or no component is being initialised.
 */
export function onNexusEvent<Key extends string, Detailed extends boolean = false, Stray = never>(
  key:
    | (MaybeStore<Key> &
        NoInfer<
          MaybeStore<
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
      DetailedOption<Detailed>
  >,
  ...none: UnlessSpotted<Stray>
): void;
/** The same, on the given bus. */
export function onNexusEvent<
  Events,
  Requests,
  Key extends string,
  Has extends FeatureName = FeatureName,
  Context = unknown,
  Detailed extends boolean = false,
  Stray = never,
>(
  bus: Nexus<Events, Requests, Context> | Bus<Events, Requests, Has, Context> | SpotName<Stray>,
  key: MaybeStore<Key> & NoInfer<MaybeStore<KeyWith<Has, Key, ListenKey<Events, Requests, Key>>>>,
  listener: ListenerFor<Events, Requests, Key, Context, NoInfer<Detailed>>,
  options?: ListenOptionsWith<
    Has,
    SubscribeOptions<HeardPayload<Events, Requests, Key>> & DetailedOption<Detailed>
  >,
  ...none: UnlessSpotted<Stray>
): void;
export function onNexusEvent(...args: unknown[]): void {
  const [bus, ...rest] = withBus<SubscriptionArgs>(args);
  subscribeComponent(bus, 'on', rest);
}
