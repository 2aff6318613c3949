import { requireFeature } from '../base/require-feature';
import { toPlain } from '../base/to-plain';
import type { FeatureName, KeyWith } from '../types/features';
import type { AnyEvents, EventKey } from '../types/maps';
import type { AnyBus, AnyNexus } from '../types/register';
import {
  stateOf,
  trackLatestCall,
  type ActionOptions,
  type RequestState,
  type RequestStateSource,
  type RequestTarget,
} from './request-state';
import { sameStructure } from './same-structure';
import { subscribeToRefetch } from './subscribe-to-refetch';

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
}

/** The request that a query sends, and its options. */
export interface QueryTarget<Bus = AnyNexus> extends RequestTarget<Bus>, QueryOptions {
  payload?: unknown;
}

/** A target on a bus of either kind. */
type Target = QueryTarget<AnyBus<'requests'>>;

/** What every adapter gives beside the state of a query. Neither function ever changes. */
export interface QueryControls<Result> {
  /**
   * Sends the request now, enabled or not. It rejects on failure, and with an `AbortError` if a
   * newer request takes its place. Ignoring it causes no unhandled rejection.
   */
  readonly execute: () => Promise<Result>;
  /** Cancels the request in flight. The state becomes `'idle'`. */
  readonly abort: () => void;
}

/** A request that is sent again when its target changes, and the state of its latest call. */
export interface Query<Result, Bus = AnyNexus>
  extends RequestStateSource<Result>, QueryControls<Result> {
  /**
   * Reads the target, listens to its `refetchOn`, and sends the request in a microtask if the bus,
   * the name, the payload or `enabled` has changed. Call it on mounting, and whenever the target may
   * have changed.
   * @throws TypeError if `refetchOn` is not an array of names and patterns, or the bus has no requests.
   */
  readonly update: () => void;
  /** Stops listening and aborts the request in flight. A later `update` starts afresh. */
  readonly stop: () => void;
  /** The state that an `update` to `target` would give, for a render before it. Changes nothing. */
  readonly preview: (target: QueryTarget<Bus>) => RequestState<Result>;
}

function isEnabled({ enabled = true }: Target): boolean {
  return Boolean(enabled);
}

/** The state machine of a query, for adapters. It does nothing until `update` or `execute`. */
export function createQuery<Result = unknown>(
  getTarget: () => Target,
): Query<Result, AnyBus<'requests'>> {
  const latest = trackLatestCall<Result>();
  const { getState, subscribe, abort } = latest;
  /** The target that the state is about. Its payload is a copy, so that a mutation is noticed. */
  let current: Target | undefined;
  /** The subscriptions to `refetchOn`, and the target for which they were made. */
  let triggers: { target: Target; unsubscribe(): void } | undefined;

  function readTarget(): Target {
    const target = getTarget();
    requireFeature(target.bus, 'request', 'requests');
    return { ...target, payload: toPlain(target.payload) };
  }

  function isCurrent(target: Target): boolean {
    return (
      current?.bus === target.bus &&
      current.name === target.name &&
      isEnabled(current) === isEnabled(target) &&
      sameStructure(current.payload, toPlain(target.payload))
    );
  }

  /** Begins a call, and aborts the one in flight with no `'idle'` state in between. */
  function replaceCall(): AbortController {
    const previous = latest.getOpenCall();
    const call = latest.begin();
    previous?.abort();
    return call;
  }

  function send(call: AbortController, target: Target): Promise<Result> {
    // The handler gets a copy of its own: if it mutated ours, the payload would seem to have changed.
    return latest.send(call, target, toPlain(target.payload));
  }

  /** Waits a microtask, so that several changes make one request, and an instant unmount none. */
  function sendSoon(): void {
    if (!isEnabled(current!)) return;
    const call = replaceCall();
    void Promise.resolve().then(() => {
      if (!call.signal.aborted) void send(call, current!);
    });
  }

  function stopTriggers(): void {
    triggers?.unsubscribe();
    triggers = undefined;
  }

  function updateTriggers(target: Target): void {
    const isUpToDate =
      triggers?.target.bus === target.bus &&
      sameStructure(triggers.target.refetchOn, target.refetchOn);
    if (isUpToDate) return;
    stopTriggers();
    const unsubscribe = subscribeToRefetch(
      target.bus as AnyNexus,
      target.refetchOn ?? [],
      sendSoon,
    );
    triggers = { target, unsubscribe };
  }

  function execute(): Promise<Result> {
    const target = readTarget();
    current = target;
    return send(replaceCall(), target);
  }

  function update(): void {
    const target = readTarget();
    // First, as it can throw, and the next update must then still see the change.
    updateTriggers(target);
    const hasChanged = !isCurrent(target);
    current = target;
    if (!hasChanged) return;
    if (isEnabled(target)) sendSoon();
    else abort();
  }

  function stop(): void {
    stopTriggers();
    current = undefined;
    abort();
  }

  function preview(target: Target): RequestState<Result> {
    const state = getState();
    const willLoad = isEnabled(target);
    if (willLoad === state.loading || isCurrent(target)) return state;
    return stateOf(willLoad ? 'loading' : 'idle', state.data);
  }

  return { getState, subscribe, execute, abort, update, stop, preview };
}
