import { ensure } from '../base/check';
import type { Subscription } from '../base/subscription';
import type { AnyEvents, EventKey } from '../bus/maps';
import {
  stateOf,
  trackLatestCall,
  type ActionOptions,
  type RequestState,
  type RequestStateSource,
  type RequestTarget,
} from './request-state';
import { sameStructure } from './same-structure';
import { toPlain } from '../base/to-plain';

/** The options of a read. `Enabled` is a boolean, or a framework's reactive form of one. */
export interface QueryOptions<
  Events = AnyEvents,
  Key extends string = string,
  Enabled = boolean,
> extends ActionOptions {
  /** While this is `false`, only `execute` sends the request. Default: `true`. */
  enabled?: Enabled;
  /** Names and patterns of the events after which the request is sent again. */
  refetchOn?: readonly EventKey<Events, Key>[];
}

/** All that a query asks. */
export interface QueryTarget extends RequestTarget, QueryOptions {
  payload?: unknown;
}

/** What every adapter gives beside the state of a query. Both keep their identity. */
export interface QueryControls<Result> {
  /**
   * Sends the request now, enabled or not. It rejects on failure, and with an `AbortError` if a
   * newer request takes its place. Ignoring it causes no unhandled rejection.
   */
  readonly execute: () => Promise<Result>;
  /** Gives up the request in flight. The state becomes `'idle'`. */
  readonly abort: () => void;
}

/** A read that follows its target, and how its latest request stands. */
export interface Query<Result> extends RequestStateSource<Result>, QueryControls<Result> {
  /**
   * Reads the target, listens to its `refetchOn`, and asks in a microtask if the bus, the name, the
   * payload or `enabled` has changed. Call it on mounting, and whenever the target may have changed.
   * @throws TypeError if `refetchOn` is not an array of names and patterns.
   */
  readonly update: () => void;
  /** Stops listening and aborts the request in flight. A later `update` starts afresh. */
  readonly stop: () => void;
  /** The state that an `update` to `target` would give, for a render before it. Changes nothing. */
  readonly preview: (target: QueryTarget) => RequestState<Result>;
}

const isEnabled = ({ enabled = true }: QueryTarget): boolean => !!enabled;

/** The state machine of a read, for adapters. It does nothing until `update` or `execute`. */
export function createQuery<Result = unknown>(getTarget: () => QueryTarget): Query<Result> {
  const latest = trackLatestCall<Result>();
  const { getState, subscribe, abort } = latest;
  /** The target that the state is about. Its payload is a copy, so a change in place shows. */
  let asked: QueryTarget | undefined;
  let triggers: Subscription[] = [];
  let triggeredBy: QueryTarget | undefined;

  const isAsked = (target: QueryTarget): boolean =>
    asked?.bus === target.bus &&
    asked.name === target.name &&
    isEnabled(asked) === isEnabled(target) &&
    sameStructure(asked.payload, toPlain(target.payload));

  function remember(target: QueryTarget): void {
    asked = { ...target, payload: toPlain(target.payload) };
  }

  function supersede(): AbortController {
    const before = latest.current;
    const call = latest.begin();
    before?.abort();
    return call;
  }

  // The responder gets a copy of its own: if it changed ours, the payload would seem to be new.
  const send = (call: AbortController, target = asked!): Promise<Result> =>
    latest.send(call, target, toPlain(target.payload));

  /** The wait makes one request of several changes, and none of a mount that is undone at once. */
  function askSoon(): void {
    if (!isEnabled(asked!)) return;
    const call = supersede();
    void Promise.resolve().then(() => void (call.signal.aborted || send(call)));
  }

  function setTriggers(target?: QueryTarget): void {
    triggers.forEach((unsubscribe) => unsubscribe());
    triggers = [];
    triggeredBy = target;
    const keys = target?.refetchOn ?? [];
    ensure(Array.isArray(keys), 'refetchOn', keys);
    // Unlike `on`, a pipe hears no requests, so a query cannot set itself off.
    for (const key of keys as string[]) triggers.push(target!.bus.pipe(key, askSoon));
  }

  return {
    getState,
    subscribe,
    abort,
    execute() {
      const target = getTarget();
      remember(target);
      return send(supersede(), target);
    },
    update() {
      const target = getTarget();
      const changed = !isAsked(target);
      remember(target);
      if (
        triggeredBy?.bus !== target.bus ||
        !sameStructure(triggeredBy.refetchOn, target.refetchOn)
      ) {
        setTriggers(target);
      }
      if (changed) (isEnabled(target) ? askSoon : abort)();
    },
    stop() {
      setTriggers();
      asked = undefined;
      abort();
    },
    preview(target) {
      const state = getState();
      if (state.loading === isEnabled(target) || isAsked(target)) return state;
      return stateOf(state.loading ? 'idle' : 'loading', state.data);
    },
  };
}
