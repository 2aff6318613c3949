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
import { useBusArgs } from './use-nexus';
import { useQuery } from './use-query';

/** The state of a request, with the `execute` and `abort` of a query. */
export interface UseNexusRequestResult<Result>
  extends RequestState<Result>, QueryControls<Result> {}

/** What `useNexusRequest` gives: a {@link UseNexusRequestResult} with `stale`. */
export interface UseNexusQueryResult<Result> extends QueryState<Result>, QueryControls<Result> {}

/**
 * A query: a request that is sent on mounting, and again when the name or the payload changes or a
 * `refetchOn` event arrives. Payloads are compared by structure. A newer request or an unmount aborts
 * the one in flight.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `requests()` feature.
 */
export function useNexusRequest<
  Name extends RequestName<RegisteredEvents, RegisteredRequests>,
  Key extends string = never,
  Stray = never,
>(
  name: (Name & Requires<RegisteredFeatures, 'requests'>) | SpotBus<Stray>,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<
      NoInfer<ParamsOf<RegisteredEvents, RegisteredRequests, Name>>,
      QueryOptions<RegisteredEvents, Key, boolean, RegisteredFeatures>
    >
  >
): UseNexusQueryResult<ResultOf<RegisteredRequests, Name>>;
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
  name: Name,
  ...rest: UnlessSpotted<
    Stray,
    PayloadArgs<NoInfer<ParamsOf<Events, Requests, Name>>, QueryOptions<Events, Key, boolean, Has>>
  >
): UseNexusQueryResult<ResultOf<Requests, Name>>;
export function useNexusRequest(...args: unknown[]): UseNexusQueryResult<unknown> {
  const [bus, name, payload, options] = useBusArgs<[string, unknown, QueryOptions?]>(args);
  requireFeature(bus, 'request', 'requests');
  return useQuery(createQuery<unknown>, { ...options, bus, name, payload });
}
