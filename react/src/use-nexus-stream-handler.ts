import { requireFeature } from 'nexus-bus';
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
import { useBusArgs } from './use-nexus';
import { useSubscription, type SubscriptionArgs } from './use-subscription';

/**
 * Produces the streams of one name while the component is mounted. Each runs the handler of the render
 * that was newest when it began. An unmount ends those that are running.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `streams()` feature.
 */
export function useNexusStreamHandler<Name extends StreamName<RegisteredRequests>, Stray = never>(
  name: (Name & Requires<RegisteredFeatures, 'streams'>) | SpotBus<Stray>,
  handler: StreamHandler<
    ParamsOf<RegisteredEvents, RegisteredRequests, Name>,
    ChunkOf<RegisteredRequests, Name>,
    RegisteredContext
  >,
  options?: SubscribeOptionsWith<RegisteredFeatures, StreamHandlerOptions>,
  ...none: UnlessSpotted<Stray>
): void;
/** The same, on the given bus. */
export function useNexusStreamHandler<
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
  name: Name,
  handler: StreamHandler<ParamsOf<Events, Requests, Name>, ChunkOf<Requests, Name>, Context>,
  options?: SubscribeOptionsWith<Has, StreamHandlerOptions>,
  ...none: UnlessSpotted<Stray>
): void;
export function useNexusStreamHandler(...args: unknown[]): void {
  const [bus, ...rest] = useBusArgs<SubscriptionArgs>(args);
  requireFeature(bus, 'handleStream', 'streams');
  useSubscription(bus, 'handleStream', rest);
}
