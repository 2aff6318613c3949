import { createStreamQuery, requireFeature } from 'nexus-bus';
import type {
  Bus,
  ChunkOf,
  FeatureName,
  Nexus,
  ParamsOf,
  PayloadArgs,
  QueryControls,
  RegisteredEvents,
  RegisteredFeatures,
  RegisteredRequests,
  Requires,
  SpotBus,
  SpotName,
  StreamName,
  StreamQueryOptions,
  StreamState,
  UnlessSpotted,
} from 'nexus-bus';
import { useBusArgs } from './use-nexus';
import { useQuery } from './use-query';

/** The state of a stream, with `execute` and `abort`. */
export interface UseNexusStreamResult<Data> extends StreamState<Data>, QueryControls<Data> {}

/**
 * Reads a stream from mounting, and anew when the name or the payload changes or a `refetchOn` event
 * arrives. A newer stream or an unmount ends it at its producer.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `streams()` feature.
 */
export function useNexusStream<
  Name extends StreamName<RegisteredRequests>,
  Data = ChunkOf<RegisteredRequests, Name>[],
  Key extends string = never,
  Stray = never,
>(
  name: (Name & Requires<RegisteredFeatures, 'streams'>) | SpotBus<Stray>,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<
      NoInfer<ParamsOf<RegisteredEvents, RegisteredRequests, Name>>,
      StreamQueryOptions<
        NoInfer<ChunkOf<RegisteredRequests, Name>>,
        Data,
        RegisteredEvents,
        Key,
        boolean,
        RegisteredFeatures
      >
    >
  >
): UseNexusStreamResult<NoInfer<Data>>;
/** The same, on the given bus. */
export function useNexusStream<
  Events,
  Requests,
  Name extends StreamName<Requests>,
  Data = ChunkOf<Requests, Name>[],
  Key extends string = never,
  Has extends FeatureName = FeatureName,
  Stray = never,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has | 'streams'> | SpotName<Stray>,
  name: Name,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<
      NoInfer<ParamsOf<Events, Requests, Name>>,
      StreamQueryOptions<NoInfer<ChunkOf<Requests, Name>>, Data, Events, Key, boolean, Has>
    >
  >
): UseNexusStreamResult<NoInfer<Data>>;
export function useNexusStream(...args: unknown[]): UseNexusStreamResult<unknown> {
  const [bus, name, payload, options] =
    useBusArgs<[string, unknown, StreamQueryOptions<unknown, unknown>?]>(args);
  requireFeature(bus, 'stream', 'streams');
  return useQuery(createStreamQuery<unknown, unknown>, { ...options, bus, name, payload });
}
