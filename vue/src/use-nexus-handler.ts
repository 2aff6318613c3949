import { requireFeature } from 'nexus-bus';
import type {
  Handler,
  HandlerOptions,
  Nexus,
  ParamsOf,
  RegisteredEvents,
  RegisteredRequests,
  RequestName,
  ResultOf,
} from 'nexus-bus';
import type { MaybeRefOrGetter } from 'vue';
import { withBus } from './use-nexus';
import { useSubscription, type KeepAliveOptions, type SubscriptionArgs } from './use-subscription';

/**
 * Answers the requests of one name until the effect scope ends, or the result is called.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `requests()` feature.
 */
export function useNexusHandler<Name extends RequestName<RegisteredEvents, RegisteredRequests>>(
  name: MaybeRefOrGetter<Name>,
  handler: Handler<
    ParamsOf<RegisteredEvents, RegisteredRequests, Name>,
    ResultOf<RegisteredRequests, Name>
  >,
  options?: HandlerOptions<
    ParamsOf<RegisteredEvents, RegisteredRequests, Name>,
    ResultOf<RegisteredRequests, Name>
  > &
    KeepAliveOptions,
): () => void;
/** The same, on the given bus. */
export function useNexusHandler<Events, Requests, Name extends RequestName<Events, Requests>>(
  bus: Nexus<Events, Requests>,
  name: MaybeRefOrGetter<Name>,
  handler: Handler<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>>,
  options?: HandlerOptions<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>> &
    KeepAliveOptions,
): () => void;
export function useNexusHandler(...args: unknown[]): () => void {
  const [bus, ...rest] = withBus<SubscriptionArgs>(args);
  requireFeature(bus, 'handle', 'requests');
  return useSubscription(bus, 'handle', rest);
}
