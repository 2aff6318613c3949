import { requireFeature } from '../base/require-feature';
import type { FeatureName, KeyWith } from '../types/features';
import type { AnyEvents, EventKey } from '../types/maps';
import type { AnyBus, AnyNexus } from '../types/register';
import { createQueryMachine, type QueryMachine } from './query-machine';
import {
  sendRequest,
  type ActionOptions,
  type QueryState,
  type RequestState,
  type RequestTarget,
} from './request-state';

/** The options of a query. `Enabled` is a boolean, or a framework's reactive form of one. */
export interface QueryOptions<
  Events = AnyEvents,
  Key extends string = string,
  Enabled = boolean,
  Has = FeatureName,
> extends ActionOptions<Has> {
  /** While this is `false`, only `execute` sends the request. Default: `true`. */
  enabled?: Enabled;
  /** Names and patterns of the events after which the request is sent again. */
  refetchOn?: readonly EventKey<Events, Key>[] & KeyWith<Has, Key>;
  /**
   * Whether `data` stays, marked as `stale`, when the name or the payload changes. With `false` it
   * is emptied. Default: `true`.
   */
  keepPrevious?: boolean;
}

/** The request that a query sends, and its options. */
export interface QueryTarget<Bus = AnyNexus> extends RequestTarget<Bus>, QueryOptions {
  payload?: unknown;
}

/** A target on a bus of either kind. */
type Target = QueryTarget<AnyBus<'requests'>>;

/** A request that is sent again when its target changes, and the state of its latest call. */
export type Query<Result, Bus = AnyNexus> = QueryMachine<
  QueryTarget<Bus>,
  RequestState<Result>,
  Result
>;

/** The state machine of a query, for adapters. It does nothing until `update` or `execute`. */
export function createQuery<Result = unknown>(
  getTarget: () => Target,
): QueryMachine<Target, QueryState<Result>, Result> {
  const query = createQueryMachine<Target, Result>(getTarget, {
    check: ({ bus }) => requireFeature(bus, 'request', 'requests'),
    load: (target, { payload, signal }) => sendRequest(target, payload, signal),
  });
  // A request reports no progress, so the status is never `'streaming'`.
  return query as QueryMachine<Target, QueryState<Result>, Result>;
}
