import { createAction, requireFeature } from 'nexus-bus';
import type {
  ActionControls,
  ActionOptions,
  Nexus,
  ParamsOf,
  RegisteredEvents,
  RegisteredRequests,
  RequestName,
  RequestState,
  ResultOf,
} from 'nexus-bus';
import { useState, useSyncExternalStore } from 'react';
import { useLatest } from './use-latest';
import { useBusArgs } from './use-nexus';

/** The state of an action, with `execute` and `abort`. */
export interface UseNexusActionResult<Params, Result>
  extends RequestState<Result>, ActionControls<Params, Result> {}

/**
 * An action: a request that `execute(payload)` sends. Neither a later call nor an unmount aborts it.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `requests()` feature.
 */
export function useNexusAction<Name extends RequestName<RegisteredEvents, RegisteredRequests>>(
  name: Name,
  options?: ActionOptions,
): UseNexusActionResult<
  ParamsOf<RegisteredEvents, RegisteredRequests, Name>,
  ResultOf<RegisteredRequests, Name>
>;
/** The same, on the given bus. */
export function useNexusAction<Events, Requests, Name extends RequestName<Events, Requests>>(
  bus: Nexus<Events, Requests>,
  name: Name,
  options?: ActionOptions,
): UseNexusActionResult<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>>;
export function useNexusAction(...args: unknown[]): UseNexusActionResult<unknown, unknown> {
  const [bus, name, options] = useBusArgs<[string, ActionOptions?]>(args);
  requireFeature(bus, 'request', 'requests');
  const getTarget = useLatest({ ...options, bus, name });
  const [{ subscribe, getState, execute, abort }] = useState(() => createAction(getTarget));
  const state = useSyncExternalStore(subscribe, getState, getState);
  return { ...state, execute, abort };
}
