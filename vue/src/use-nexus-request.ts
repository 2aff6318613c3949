import { createQuery, requireFeature, toPlain } from 'nexus-bus';
import type {
  AnyEvents,
  Bus,
  FeatureName,
  Nexus,
  ParamsOf,
  PayloadArgs,
  QueryControls,
  QueryOptions,
  QueryTarget,
  RegisteredEvents,
  RegisteredFeatures,
  RegisteredRequests,
  RequestName,
  Requires,
  ResultOf,
} from 'nexus-bus';
import { onScopeDispose, shallowRef, toRaw, toValue, watch, type MaybeRefOrGetter } from 'vue';
import { mayListen } from './may-listen';
import { toStateRefs, type RequestStateRefs } from './to-state-refs';
import { untracked } from './untracked';
import { withBus } from './use-nexus';

/** The state of a query, as refs, with `execute` and `abort`. */
export interface UseNexusRequestReturn<Result>
  extends RequestStateRefs<Result>, QueryControls<Result> {}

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
>(
  name: MaybeRefOrGetter<Name> & Requires<RegisteredFeatures, 'requests'>,
  ...rest: PayloadArgs<
    MaybeRefOrGetter<NoInfer<ParamsOf<RegisteredEvents, RegisteredRequests, Name>>>,
    QueryOptions<RegisteredEvents, Key, MaybeRefOrGetter<boolean>, RegisteredFeatures>
  >
): UseNexusRequestReturn<ResultOf<RegisteredRequests, Name>>;
/** The same, on the given bus. */
export function useNexusRequest<
  Events,
  Requests,
  Name extends RequestName<Events, Requests>,
  Key extends string = never,
  Has extends FeatureName = FeatureName,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has | 'requests'>,
  name: MaybeRefOrGetter<Name>,
  ...rest: PayloadArgs<
    MaybeRefOrGetter<NoInfer<ParamsOf<Events, Requests, Name>>>,
    QueryOptions<Events, Key, MaybeRefOrGetter<boolean>, Has>
  >
): UseNexusRequestReturn<ResultOf<Requests, Name>>;
export function useNexusRequest(...args: unknown[]): UseNexusRequestReturn<unknown> {
  type Options = QueryOptions<AnyEvents, string, MaybeRefOrGetter<boolean>>;
  const [bus, name, payload, options] =
    withBus<[MaybeRefOrGetter<string>, unknown, Options?]>(args);
  requireFeature(bus, 'request', 'requests');

  // Copying the payload reads all of it, so a watcher of this sees a change at any depth.
  const getTarget = (): QueryTarget => ({
    ...options,
    bus,
    name: toValue(name),
    payload: toPlain(toValue(payload), toRaw),
    enabled: toValue(options?.enabled),
  });
  const query = createQuery(getTarget);
  const firstTarget = untracked(getTarget)();
  const state = shallowRef(query.preview(firstTarget));
  query.subscribe((next) => {
    state.value = next;
  });

  if (mayListen()) {
    // `true` silences Vue's warning about a missing scope, which `mayListen` has given already.
    onScopeDispose(query.stop, true);
    watch(getTarget, query.update, { immediate: true });
  }
  return { ...toStateRefs(state), execute: untracked(query.execute), abort: query.abort };
}
