import { requireFeature } from 'nexus-bus';
import type {
  Bus,
  FeatureName,
  Handler,
  HandlerOptions,
  Nexus,
  ParamsOf,
  RegisteredContext,
  RegisteredEvents,
  RegisteredFeatures,
  RegisteredRequests,
  RequestName,
  Requires,
  ResultOf,
  SpotBus,
  SpotName,
  SubscribeOptionsWith,
  UnlessSpotted,
} from 'nexus-bus';
import { useBusArgs } from './use-nexus';
import { useSubscription, type SubscriptionArgs } from './use-subscription';

/**
 * Answers the requests of one name while the component is mounted, with the newest render's handler.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `requests()` feature.
 */
export function useNexusHandler<
  Name extends RequestName<RegisteredEvents, RegisteredRequests>,
  Stray = never,
>(
  name: (Name & Requires<RegisteredFeatures, 'requests'>) | SpotBus<Stray>,
  handler: Handler<
    ParamsOf<RegisteredEvents, RegisteredRequests, Name>,
    ResultOf<RegisteredRequests, Name>,
    RegisteredContext
  >,
  options?: SubscribeOptionsWith<
    RegisteredFeatures,
    HandlerOptions<
      ParamsOf<RegisteredEvents, RegisteredRequests, Name>,
      ResultOf<RegisteredRequests, Name>
    >
  >,
  ...none: UnlessSpotted<Stray>
): void;
/** The same, on the given bus. */
export function useNexusHandler<
  Events,
  Requests,
  Name extends RequestName<Events, Requests>,
  Has extends FeatureName = FeatureName,
  Context = unknown,
  Stray = never,
>(
  bus:
    | Nexus<Events, Requests, Context>
    | Bus<Events, Requests, Has | 'requests', Context>
    | SpotName<Stray>,
  name: Name,
  handler: Handler<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>, Context>,
  options?: SubscribeOptionsWith<
    Has,
    HandlerOptions<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>>
  >,
  ...none: UnlessSpotted<Stray>
): void;
export function useNexusHandler(...args: unknown[]): void {
  const [bus, ...rest] = useBusArgs<SubscriptionArgs>(args);
  requireFeature(bus, 'handle', 'requests');
  useSubscription(bus, 'handle', rest);
}
