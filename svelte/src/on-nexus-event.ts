import type {
  HeardPayload,
  ListenerOf,
  ListenKey,
  Nexus,
  RegisteredEvents,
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
  key: MaybeStore<Key> & NoInfer<MaybeStore<ListenKey<RegisteredEvents, RegisteredRequests, Key>>>,
  listener: ListenerOf<RegisteredEvents, RegisteredRequests, Key>,
  options?: SubscribeOptions<HeardPayload<RegisteredEvents, RegisteredRequests, Key>> | boolean,
): void;
/** The same, on the given bus. */
export function onNexusEvent<Events, Requests, Key extends string>(
  bus: Nexus<Events, Requests>,
  key: MaybeStore<Key> & NoInfer<MaybeStore<ListenKey<Events, Requests, Key>>>,
  listener: ListenerOf<Events, Requests, Key>,
  options?: SubscribeOptions<HeardPayload<Events, Requests, Key>> | boolean,
): void;
export function onNexusEvent(...args: unknown[]): void {
  const [bus, ...rest] = withBus<SubscriptionArgs>(args);
  subscribeComponent(bus, 'on', rest);
}
