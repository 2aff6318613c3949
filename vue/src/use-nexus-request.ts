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
  Requires,
  ResultOf,
  SpotBus,
  SpotName,
  UnlessSpotted,
} from 'nexus-bus';
import type { MaybeRefOrGetter } from 'vue';
import type { RequestStateRefs, StateRefs } from './to-state-refs';
import { withBus } from './use-nexus';
import { useQuery, type QueryArgs } from './use-query';

/** The state of a request, as refs, with the `execute` and `abort` of a query. */
export interface UseNexusRequestReturn<Result>
  extends RequestStateRefs<Result>, QueryControls<Result> {}

/** What `useNexusRequest` gives: a {@link UseNexusRequestReturn} with `stale`. */
export interface UseNexusQueryReturn<Result>
  extends StateRefs<QueryState<Result>>, QueryControls<Result> {}

/**
 * A query: a request that is sent at once, and again when the name or anything in the payload changes
 * or a `refetchOn` event arrives. A newer request or the end of the effect scope aborts the one in
 * flight.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `requests()` feature.
 */
export function useNexusRequest<
  Name extends RequestName<RegisteredEvents, RegisteredRequests>,
  Key extends string = never,
  Stray = never,
>(
  name: (MaybeRefOrGetter<Name> & Requires<RegisteredFeatures, 'requests'>) | SpotBus<Stray>,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<
      MaybeRefOrGetter<NoInfer<ParamsOf<RegisteredEvents, RegisteredRequests, Name>>>,
      QueryOptions<RegisteredEvents, Key, MaybeRefOrGetter<boolean>, RegisteredFeatures>
    >
  >
): UseNexusQueryReturn<ResultOf<RegisteredRequests, Name>>;
/** The same, on the given bus. */
export function useNexusRequest<
  Events,
  Requests,
  Name extends RequestName<Events, Requests>,
  Key extends string = never,
  Has extends FeatureName = FeatureName,
  Stray = never,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has | 'requests'> | SpotName<Stray>,
  name: MaybeRefOrGetter<Name>,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<
      MaybeRefOrGetter<NoInfer<ParamsOf<Events, Requests, Name>>>,
      QueryOptions<Events, Key, MaybeRefOrGetter<boolean>, Has>
    >
  >
): UseNexusQueryReturn<ResultOf<Requests, Name>>;
export function useNexusRequest(...args: unknown[]): UseNexusQueryReturn<unknown> {
  const [bus, ...rest] = withBus<QueryArgs>(args);
  requireFeature(bus, 'request', 'requests');
  return useQuery(createQuery, bus, rest);
}
