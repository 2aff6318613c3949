import { createQuery, requireFeature } from 'nexus-bus';
import type {
  Bus,
  FeatureName,
  Nexus,
  ParamsOf,
  PayloadArgs,
  QueryControls,
  QueryOptions,
  QueryState,
  RegisteredEvents,
  RegisteredFeatures,
  RegisteredRequests,
  RequestName,
  RequestState,
  Requires,
  ResultOf,
  SpotBus,
  SpotName,
  UnlessSpotted,
} from 'nexus-bus';
import type { Readable } from 'svelte/store';
import { withBus } from './context';
import type { MaybeStore } from './maybe-store';
import { toQueryStore, type QueryArgs } from './to-query-store';

/** A store of a request's state. `execute` and `abort` are on the store and on its value. */
export interface RequestStore<Result>
  extends Readable<RequestState<Result> & QueryControls<Result>>, QueryControls<Result> {}

/** What `requestStore` gives: a {@link RequestStore} whose value has `stale`. */
export interface QueryStore<Result>
  extends Readable<QueryState<Result> & QueryControls<Result>>, QueryControls<Result> {}

/**
 * A query: a request that is sent once the store has a lasting subscriber, and again when the name or
 * the payload changes or a `refetchOn` event arrives. A newer request, or losing the last subscriber,
 * aborts the one in flight.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `requests()` feature.
 */
export function requestStore<
  Name extends RequestName<RegisteredEvents, RegisteredRequests>,
  Key extends string = never,
  Stray = never,
>(
  name: (MaybeStore<Name> & Requires<RegisteredFeatures, 'requests'>) | SpotBus<Stray>,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<
      MaybeStore<NoInfer<ParamsOf<RegisteredEvents, RegisteredRequests, Name>>>,
      QueryOptions<RegisteredEvents, Key, MaybeStore<boolean>, RegisteredFeatures>
    >
  >
): QueryStore<ResultOf<RegisteredRequests, Name>>;
/** The same, on the given bus. */
export function requestStore<
  Events,
  Requests,
  Name extends RequestName<Events, Requests>,
  Key extends string = never,
  Has extends FeatureName = FeatureName,
  Stray = never,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has | 'requests'> | SpotName<Stray>,
  name: MaybeStore<Name>,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<
      MaybeStore<NoInfer<ParamsOf<Events, Requests, Name>>>,
      QueryOptions<Events, Key, MaybeStore<boolean>, Has>
    >
  >
): QueryStore<ResultOf<Requests, Name>>;
export function requestStore(...args: unknown[]): QueryStore<unknown> {
  const [bus, ...rest] = withBus<QueryArgs>(args);
  requireFeature(bus, 'request', 'requests');
  return toQueryStore(createQuery, bus, rest);
}
