import { createQuery, requireFeature } from 'nexus-bus';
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
  RequestState,
  Requires,
  ResultOf,
} from 'nexus-bus';
import { derived, type Readable } from 'svelte/store';
import { withBus } from './context';
import { liveStore } from './live-store';
import { read, toReadable, type MaybeStore } from './maybe-store';
import { untracked } from './untracked';

/** A store of a query's state. `execute` and `abort` are on the store and on its value. */
export interface RequestStore<Result>
  extends Readable<RequestState<Result> & QueryControls<Result>>, QueryControls<Result> {}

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
>(
  name: MaybeStore<Name> & Requires<RegisteredFeatures, 'requests'>,
  ...rest: PayloadArgs<
    MaybeStore<NoInfer<ParamsOf<RegisteredEvents, RegisteredRequests, Name>>>,
    QueryOptions<RegisteredEvents, Key, MaybeStore<boolean>, RegisteredFeatures>
  >
): RequestStore<ResultOf<RegisteredRequests, Name>>;
/** The same, on the given bus. */
export function requestStore<
  Events,
  Requests,
  Name extends RequestName<Events, Requests>,
  Key extends string = never,
  Has extends FeatureName = FeatureName,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has | 'requests'>,
  name: MaybeStore<Name>,
  ...rest: PayloadArgs<
    MaybeStore<NoInfer<ParamsOf<Events, Requests, Name>>>,
    QueryOptions<Events, Key, MaybeStore<boolean>, Has>
  >
): RequestStore<ResultOf<Requests, Name>>;
export function requestStore(...args: unknown[]): RequestStore<unknown> {
  type Options = QueryOptions<AnyEvents, string, MaybeStore<boolean>>;
  const [bus, name, payload, options] = withBus<[MaybeStore<string>, unknown, Options?]>(args);
  requireFeature(bus, 'request', 'requests');
  const enabled = options?.enabled;
  const getTarget = (): QueryTarget => ({
    ...options,
    bus,
    name: read(name),
    payload: read(payload),
    enabled: read(enabled),
  });
  const query = createQuery(getTarget);
  let hasSubscribers = false;

  function execute(): Promise<unknown> {
    if (hasSubscribers) return query.execute();
    // Subscribe for the length of the call. Otherwise a `get` meanwhile would be the last subscriber
    // to leave, and abort it.
    const unsubscribe = store.subscribe(() => {});
    const result = query.execute();
    result.then(unsubscribe, unsubscribe);
    return result;
  }

  const controls: QueryControls<unknown> = { execute: untracked(execute), abort: query.abort };

  function getValue(): RequestState<unknown> & QueryControls<unknown> {
    const state = hasSubscribers ? query.getState() : query.preview(getTarget());
    return { ...state, ...controls };
  }

  const store = liveStore(getValue, (refresh) => {
    // A bad option has to throw here: a store keeps a subscriber that throws, with no way to remove it.
    query.update();
    const inputs = derived([name, payload, enabled].map(toReadable), (values) => values);
    const unwatchInputs = inputs.subscribe(query.update);
    const unwatchState = query.subscribe(refresh);
    hasSubscribers = true;
    refresh();
    return () => {
      hasSubscribers = false;
      unwatchInputs();
      unwatchState();
      query.stop();
    };
  });
  return { ...store, ...controls };
}
