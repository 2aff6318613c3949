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
import type { Readable } from 'svelte/store';
import { onDestroyOfComponent, withBus } from './context';
import type { MaybeStore } from './maybe-store';
import { toQueryStore, type QueryArgs } from './to-query-store';

/** A store of a stream's state. `execute` and `abort` are on the store and on its value. */
export interface StreamStore<Data>
  extends Readable<StreamState<Data> & QueryControls<Data>>, QueryControls<Data> {}

/**
 * Reads a stream once the store has a lasting subscriber, and anew when the name or the payload changes
 * or a `refetchOn` event arrives. A newer stream, or losing the last subscriber, ends it at its producer.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `streams()` feature.
 */
export function streamStore<
  Name extends StreamName<RegisteredRequests>,
  Data = ChunkOf<RegisteredRequests, Name>[],
  Key extends string = never,
  Stray = never,
>(
  name: (MaybeStore<Name> & Requires<RegisteredFeatures, 'streams'>) | SpotBus<Stray>,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<
      MaybeStore<NoInfer<ParamsOf<RegisteredEvents, RegisteredRequests, Name>>>,
      StreamQueryOptions<
        NoInfer<ChunkOf<RegisteredRequests, Name>>,
        Data,
        RegisteredEvents,
        Key,
        MaybeStore<boolean>,
        RegisteredFeatures
      >
    >
  >
): StreamStore<NoInfer<Data>>;
/** The same, on the given bus. */
export function streamStore<
  Events,
  Requests,
  Name extends StreamName<Requests>,
  Data = ChunkOf<Requests, Name>[],
  Key extends string = never,
  Has extends FeatureName = FeatureName,
  Stray = never,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has | 'streams'> | SpotName<Stray>,
  name: MaybeStore<Name>,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<
      MaybeStore<NoInfer<ParamsOf<Events, Requests, Name>>>,
      StreamQueryOptions<
        NoInfer<ChunkOf<Requests, Name>>,
        Data,
        Events,
        Key,
        MaybeStore<boolean>,
        Has
      >
    >
  >
): StreamStore<NoInfer<Data>>;
export function streamStore(...args: unknown[]): StreamStore<unknown> {
  const [bus, ...rest] = withBus<QueryArgs>(args);
  requireFeature(bus, 'stream', 'streams');
  return toQueryStore(createStreamQuery<unknown, unknown>, bus, rest, onDestroyOfComponent);
}
