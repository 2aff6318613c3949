import { createQuery } from 'nexus-bus';
import type {
  AnyEvents,
  Nexus,
  ParamsOf,
  PayloadArgs,
  QueryControls,
  QueryOptions,
  QueryTarget,
  RegisteredEvents,
  RegisteredRequests,
  RequestName,
  RequestState,
  ResultOf,
} from 'nexus-bus';
import { derived, type Readable } from 'svelte/store';
import { withBus } from './context';
import { liveStore } from './live-store';
import { read, toReadable, type MaybeStore } from './maybe-store';
import { untracked } from './untracked';

/** A store of how a read stands. `execute` and `abort` are on the store and on its value. */
export interface RequestStore<Result>
  extends Readable<RequestState<Result> & QueryControls<Result>>, QueryControls<Result> {}

/**
 * Asks once it has a lasting subscriber, and again when the name or the payload changes or a
 * `refetchOn` event arrives. A newer request, or losing its last subscriber, aborts the one in flight.
 * @throws Error if no bus is provided.
 */
export function requestStore<
  Name extends RequestName<RegisteredEvents, RegisteredRequests>,
  Key extends string = never,
>(
  name: MaybeStore<Name>,
  ...rest: PayloadArgs<
    MaybeStore<NoInfer<ParamsOf<RegisteredEvents, RegisteredRequests, Name>>>,
    QueryOptions<RegisteredEvents, Key, MaybeStore<boolean>>
  >
): RequestStore<ResultOf<RegisteredRequests, Name>>;
/** The same, on the given bus. */
export function requestStore<
  Events,
  Requests,
  Name extends RequestName<Events, Requests>,
  Key extends string = never,
>(
  bus: Nexus<Events, Requests>,
  name: MaybeStore<Name>,
  ...rest: PayloadArgs<
    MaybeStore<NoInfer<ParamsOf<Events, Requests, Name>>>,
    QueryOptions<Events, Key, MaybeStore<boolean>>
  >
): RequestStore<ResultOf<Requests, Name>>;
export function requestStore(...args: unknown[]): RequestStore<unknown> {
  type Options = QueryOptions<AnyEvents, string, MaybeStore<boolean>>;
  const [bus, name, payload, options] = withBus<[MaybeStore<string>, unknown, Options?]>(args);
  const enabled = options?.enabled;
  const getTarget = (): QueryTarget => ({
    ...options,
    bus,
    name: read(name),
    payload: read(payload),
    enabled: read(enabled),
  });
  const query = createQuery(getTarget);
  let active = false;

  const controls: QueryControls<unknown> = {
    abort: query.abort,
    execute: untracked(() => {
      // Standing in as a subscriber keeps a passing `get` from aborting the request as it leaves.
      const release = active ? undefined : store.subscribe(() => {});
      const result = query.execute();
      if (release) result.then(release, release);
      return result;
    }),
  };

  const store = liveStore(
    () => ({ ...(active ? query.getState() : query.preview(getTarget())), ...controls }),
    (refresh) => {
      const inputs = derived([name, payload, enabled].map(toReadable), (values) => values);
      const stops = [inputs.subscribe(query.update), query.subscribe(refresh), query.stop];
      active = true;
      refresh();
      return () => {
        active = false;
        stops.forEach((stop) => stop());
      };
    },
  );
  return { ...store, ...controls };
}
