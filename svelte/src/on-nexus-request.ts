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
import { withBus } from './context';
import type { MaybeStore } from './maybe-store';
import { subscribeComponent, type SubscriptionArgs } from './subscribe-component';

/**
 * Answers the requests of one name until the component is destroyed.
 * @throws Error if no bus is provided, or no component is being initialised.
 * @throws TypeError if the bus lacks the `requests()` feature.
 */
export function onNexusRequest<
  Name extends RequestName<RegisteredEvents, RegisteredRequests>,
  Stray = never,
>(
  name: (MaybeStore<Name> & Requires<RegisteredFeatures, 'requests'>) | SpotBus<Stray>,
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
export function onNexusRequest<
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
  name: MaybeStore<Name>,
  handler: Handler<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>, Context>,
  options?: SubscribeOptionsWith<
    Has,
    HandlerOptions<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>>
  >,
  ...none: UnlessSpotted<Stray>
): void;
export function onNexusRequest(...args: unknown[]): void {
  const [bus, ...rest] = withBus<SubscriptionArgs>(args);
  requireFeature(bus, 'handle', 'requests');
  subscribeComponent(bus, 'handle', rest);
}
