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
import type { MaybeRefOrGetter } from 'vue';
import type { StateRefs } from './to-state-refs';
import { withBus } from './use-nexus';
import { useQuery, type QueryArgs } from './use-query';

/** The state of a stream, as refs, with `execute` and `abort`. */
export interface UseNexusStreamReturn<Data>
  extends StateRefs<StreamState<Data>>, QueryControls<Data> {}

/**
 * Reads a stream at once, and anew when the name or anything in the payload changes or a `refetchOn`
 * event arrives. A newer stream or the end of the effect scope ends it at its producer.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `streams()` feature.
 */
export function useNexusStream<
  Name extends StreamName<RegisteredRequests>,
  Data = ChunkOf<RegisteredRequests, Name>[],
  Key extends string = never,
  Stray = never,
>(
  name: (MaybeRefOrGetter<Name> & Requires<RegisteredFeatures, 'streams'>) | SpotBus<Stray>,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<
      MaybeRefOrGetter<NoInfer<ParamsOf<RegisteredEvents, RegisteredRequests, Name>>>,
      StreamQueryOptions<
        NoInfer<ChunkOf<RegisteredRequests, Name>>,
        Data,
        RegisteredEvents,
        Key,
        MaybeRefOrGetter<boolean>,
        RegisteredFeatures
      >
    >
  >
): UseNexusStreamReturn<NoInfer<Data>>;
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
  name: MaybeRefOrGetter<Name>,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<
      MaybeRefOrGetter<NoInfer<ParamsOf<Events, Requests, Name>>>,
      StreamQueryOptions<
        NoInfer<ChunkOf<Requests, Name>>,
        Data,
        Events,
        Key,
        MaybeRefOrGetter<boolean>,
        Has
      >
    >
  >
): UseNexusStreamReturn<NoInfer<Data>>;
export function useNexusStream(...args: unknown[]): UseNexusStreamReturn<unknown> {
  const [bus, ...rest] = withBus<QueryArgs>(args);
  requireFeature(bus, 'stream', 'streams');
  return useQuery(createStreamQuery<unknown, unknown>, bus, rest);
}
