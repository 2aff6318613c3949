import { createQuery, requireFeature } from 'nexus-bus';
import type {
  Bus,
  FeatureName,
  Nexus,
  ParamsOf,
  PayloadArgs,
  QueryControls,
  QueryOptions,
  RegisteredEvents,
  RegisteredFeatures,
  RegisteredRequests,
  RequestName,
  RequestState,
  Requires,
  ResultOf,
} from 'nexus-bus';
import { useEffect, useState, useSyncExternalStore } from 'react';
import { useLatest } from './use-latest';
import { useBusArgs } from './use-nexus';

/** The state of a query, with `execute` and `abort`. */
export interface UseNexusRequestResult<Result>
  extends RequestState<Result>, QueryControls<Result> {}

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
>(
  name: Name & Requires<RegisteredFeatures, 'requests'>,
  ...rest: PayloadArgs<
    NoInfer<ParamsOf<RegisteredEvents, RegisteredRequests, Name>>,
    QueryOptions<RegisteredEvents, Key, boolean, RegisteredFeatures>
  >
): UseNexusRequestResult<ResultOf<RegisteredRequests, Name>>;
/** The same, on the given bus. */
export function useNexusRequest<
  Events,
  Requests,
  Name extends RequestName<Events, Requests>,
  Key extends string = never,
  Has extends FeatureName = FeatureName,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has | 'requests'>,
  name: Name,
  ...rest: PayloadArgs<
    NoInfer<ParamsOf<Events, Requests, Name>>,
    QueryOptions<Events, Key, boolean, Has>
  >
): UseNexusRequestResult<ResultOf<Requests, Name>>;
export function useNexusRequest(...args: unknown[]): UseNexusRequestResult<unknown> {
  const [bus, name, payload, options] = useBusArgs<[string, unknown, QueryOptions?]>(args);
  requireFeature(bus, 'request', 'requests');
  const target = { ...options, bus, name, payload };
  const getTarget = useLatest(target);
  const [query] = useState(() => createQuery(getTarget));

  // This only triggers renders. What they show comes from `preview`.
  useSyncExternalStore(query.subscribe, query.getState, query.getState);
  useEffect(() => query.update());
  useEffect(() => query.stop, [query]);

  // A render with a new payload is `'loading'` already, before its effect sends the request.
  return { ...query.preview(target), execute: query.execute, abort: query.abort };
}
