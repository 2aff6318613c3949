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
  SubscribeOptions,
} from 'nexus-bus';
import { withBus } from './context';
import type { MaybeStore } from './maybe-store';
import { subscribeComponent, type SubscriptionArgs } from './subscribe-component';

/**
 * Listens to a name or a pattern until the component is destroyed.
 * @throws Error if no bus is provided, or no component is being initialised.
 */
export function onNexusEvent<Key extends string, Detailed extends boolean = false>(
  key: MaybeStore<Key> &
    NoInfer<
      MaybeStore<
        KeyWith<RegisteredFeatures, Key, ListenKey<RegisteredEvents, RegisteredRequests, Key>>
      >
    >,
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
): void;
/** The same, on the given bus. */
export function onNexusEvent<
  Events,
  Requests,
  Key extends string,
  Has extends FeatureName = FeatureName,
  Context = unknown,
  Detailed extends boolean = false,
>(
  bus: Nexus<Events, Requests, Context> | Bus<Events, Requests, Has, Context>,
  key: MaybeStore<Key> & NoInfer<MaybeStore<KeyWith<Has, Key, ListenKey<Events, Requests, Key>>>>,
  listener: ListenerFor<Events, Requests, Key, Context, NoInfer<Detailed>>,
  options?: ListenOptionsWith<
    Has,
    SubscribeOptions<HeardPayload<Events, Requests, Key>> & DetailedOption<Detailed>
  >,
): void;
export function onNexusEvent(...args: unknown[]): void {
  const [bus, ...rest] = withBus<SubscriptionArgs>(args);
  subscribeComponent(bus, 'on', rest);
}
