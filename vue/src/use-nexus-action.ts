import { createAction, requireFeature, toPlain } from 'nexus-bus';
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
  Requires,
  ResultOf,
  SpotBus,
  SpotName,
  UnlessSpotted,
} from 'nexus-bus';
import { toRaw, toValue, type MaybeRefOrGetter } from 'vue';
import { toStateRefs, type RequestStateRefs } from './to-state-refs';
import { untracked } from './untracked';
import { withBus } from './use-nexus';

/** The state of an action, as refs, with `execute` and `abort`. */
export interface UseNexusActionReturn<Params, Result>
  extends RequestStateRefs<Result>, ActionControls<Params, Result> {}

/**
 * An action: a request that `execute(payload)` sends. Neither a later call nor an unmount aborts it.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `requests()` feature.
 */
export function useNexusAction<
  Name extends RequestName<RegisteredEvents, RegisteredRequests>,
  Stray = never,
>(
  name: (MaybeRefOrGetter<Name> & Requires<RegisteredFeatures, 'requests'>) | SpotBus<Stray>,
  options?: ActionOptions<RegisteredFeatures>,
  ...none: UnlessSpotted<Stray>
): UseNexusActionReturn<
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
  name: MaybeRefOrGetter<Name>,
  options?: ActionOptions<Has>,
  ...none: UnlessSpotted<Stray>
): UseNexusActionReturn<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>>;
export function useNexusAction(...args: unknown[]): UseNexusActionReturn<unknown, unknown> {
  const [bus, name, options] = withBus<[MaybeRefOrGetter<string>, ActionOptions?]>(args);
  requireFeature(bus, 'request', 'requests');
  const action = createAction(() => ({ ...options, bus, name: toValue(name) }));
  return {
    ...toStateRefs(action.getState(), action.subscribe),
    execute: untracked((payload, call) => action.execute(toPlain(payload, toRaw), call)),
    abort: action.abort,
  };
}
