import { createAction, requireFeature } from 'nexus-bus';
import type {
  ActionControls,
  ActionOptions,
  Bus,
  FeatureName,
  Nexus,
  ParamsOf,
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
export function useNexusAction<
  Name extends RequestName<RegisteredEvents, RegisteredRequests>,
  Stray = never,
>(
  name: (Name & Requires<RegisteredFeatures, 'requests'>) | SpotBus<Stray>,
  options?: ActionOptions<RegisteredFeatures>,
  ...none: UnlessSpotted<Stray>
): UseNexusActionResult<
  ParamsOf<RegisteredEvents, RegisteredRequests, Name>,
  ResultOf<RegisteredRequests, Name>
>;
/** The same, on the given bus. */
export function useNexusAction<
  Events,
  Requests,
  Name extends RequestName<Events, Requests>,
  Has extends FeatureName = FeatureName,
  Stray = never,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has | 'requests'> | SpotName<Stray>,
  name: Name,
  options?: ActionOptions<Has>,
  ...none: UnlessSpotted<Stray>
): UseNexusActionResult<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>>;
export function useNexusAction(...args: unknown[]): UseNexusActionResult<unknown, unknown> {
  const [bus, name, options] = useBusArgs<[string, ActionOptions?]>(args);
  requireFeature(bus, 'request', 'requests');
  const getTarget = useLatest({ ...options, bus, name });
  const [{ subscribe, getState, execute, abort }] = useState(() => createAction(getTarget));
  const state = useSyncExternalStore(subscribe, getState, getState);
  return { ...state, execute, abort };
}
