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
import type { MaybeRefOrGetter } from 'vue';
import { untracked } from './untracked';
import { withBus } from './use-nexus';
import { useSubscription, type KeepAliveOptions, type SubscriptionArgs } from './use-subscription';

/**
 * Produces the streams of one name until the effect scope ends, or the result is called. That also
 * ends those that are running.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `streams()` feature.
 */
export function useNexusStreamHandler<Name extends StreamName<RegisteredRequests>, Stray = never>(
  name: (MaybeRefOrGetter<Name> & Requires<RegisteredFeatures, 'streams'>) | SpotBus<Stray>,
  handler: StreamHandler<
    ParamsOf<RegisteredEvents, RegisteredRequests, Name>,
    ChunkOf<RegisteredRequests, Name>,
    RegisteredContext
  >,
  options?: SubscribeOptionsWith<RegisteredFeatures, StreamHandlerOptions> & KeepAliveOptions,
  ...none: UnlessSpotted<Stray>
): () => void;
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
  name: MaybeRefOrGetter<Name>,
  handler: StreamHandler<ParamsOf<Events, Requests, Name>, ChunkOf<Requests, Name>, Context>,
  options?: SubscribeOptionsWith<Has, StreamHandlerOptions> & KeepAliveOptions,
  ...none: UnlessSpotted<Stray>
): () => void;
export function useNexusStreamHandler(...args: unknown[]): () => void {
  const [bus, name, handler, options] = withBus<SubscriptionArgs>(args);
  requireFeature(bus, 'handleStream', 'streams');
  return useSubscription(bus, 'handleStream', [name, wrapSteps(handler, untracked), options]);
}
