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
import type { Readable } from 'svelte/store';
import { withBus } from './context';
import { liveStore } from './live-store';
import { read, type MaybeStore } from './maybe-store';
import { untracked } from './untracked';

/** A store of an action's state. `execute` and `abort` are on the store and on its value. */
export interface ActionStore<Params, Result>
  extends
    Readable<RequestState<Result> & ActionControls<Params, Result>>,
    ActionControls<Params, Result> {}

/**
 * An action: a request that `execute(payload)` sends. Neither a later call nor an unmount aborts it.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `requests()` feature.
 */
export function actionStore<
  Name extends RequestName<RegisteredEvents, RegisteredRequests>,
  Stray = never,
>(
  name: (MaybeStore<Name> & Requires<RegisteredFeatures, 'requests'>) | SpotBus<Stray>,
  options?: ActionOptions<RegisteredFeatures>,
  ...none: UnlessSpotted<Stray>
): ActionStore<
  ParamsOf<RegisteredEvents, RegisteredRequests, Name>,
  ResultOf<RegisteredRequests, Name>
>;
/** The same, on the given bus. */
export function actionStore<
  Events,
  Requests,
  Name extends RequestName<Events, Requests>,
  Has extends FeatureName = FeatureName,
  Stray = never,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, Has | 'requests'> | SpotName<Stray>,
  name: MaybeStore<Name>,
  options?: ActionOptions<Has>,
  ...none: UnlessSpotted<Stray>
): ActionStore<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>>;
export function actionStore(...args: unknown[]): ActionStore<unknown, unknown> {
  const [bus, name, options] = withBus<[MaybeStore<string>, ActionOptions?]>(args);
  requireFeature(bus, 'request', 'requests');
  const action = createAction(() => ({ ...options, bus, name: read(name) }));
  const controls = { execute: untracked(action.execute), abort: action.abort };
  const store = liveStore(
    () => ({ ...action.getState(), ...controls }),
    (refresh) => {
      refresh();
      return action.subscribe(refresh);
    },
  );
  return { ...store, ...controls };
}
