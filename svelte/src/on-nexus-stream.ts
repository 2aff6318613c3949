import { requireFeature, wrapSteps } from 'nexus-bus';
import type {
  Bus,
  ChunkOf,
  FeatureName,
  Nexus,
  ParamsOf,
  RegisteredContext,
  RegisteredEvents,
  RegisteredFeatures,
  RegisteredRequests,
  Requires,
  SpotBus,
  SpotName,
  StreamHandler,
  StreamHandlerOptions,
  StreamName,
  SubscribeOptionsWith,
  UnlessSpotted,
} from 'nexus-bus';
import { withBus } from './context';
import type { MaybeStore } from './maybe-store';
import { subscribeComponent, type SubscriptionArgs } from './subscribe-component';
import { untracked } from './untracked';

/**
 * Produces the streams of one name until the component is destroyed. That also ends those that are
 * running.
 * @throws Error if no bus is provided, or no component is being initialised.
 * @throws TypeError if the bus lacks the `streams()` feature.
 */
export function onNexusStream<Name extends StreamName<RegisteredRequests>, Stray = never>(
  name: (MaybeStore<Name> & Requires<RegisteredFeatures, 'streams'>) | SpotBus<Stray>,
  handler: StreamHandler<
    ParamsOf<RegisteredEvents, RegisteredRequests, Name>,
    ChunkOf<RegisteredRequests, Name>,
    RegisteredContext
  >,
  options?: SubscribeOptionsWith<RegisteredFeatures, StreamHandlerOptions>,
  ...none: UnlessSpotted<Stray>
): void;
/** The same, on the given bus. */
export function onNexusStream<
  Events,
  Requests,
  Name extends StreamName<Requests>,
  Has extends FeatureName = FeatureName,
  Context = unknown,
  Stray = never,
>(
  bus:
    | Nexus<Events, Requests, Context>
    | Bus<Events, Requests, Has | 'streams', Context>
    | SpotName<Stray>,
  name: MaybeStore<Name>,
  handler: StreamHandler<ParamsOf<Events, Requests, Name>, ChunkOf<Requests, Name>, Context>,
  options?: SubscribeOptionsWith<Has, StreamHandlerOptions>,
  ...none: UnlessSpotted<Stray>
): void;
export function onNexusStream(...args: unknown[]): void {
  const [bus, name, handler, options] = withBus<SubscriptionArgs>(args);
  requireFeature(bus, 'handleStream', 'streams');
  subscribeComponent(bus, 'handleStream', [name, wrapSteps(handler, untracked), options]);
}
