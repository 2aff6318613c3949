// The state machine under the queries of requests and of streams.
//
//   any ─ a new target, `execute`, `refetchOn` ─▶ loading ─ progress ─▶ streaming
//   loading, streaming ─▶ success | error | idle (aborted)
import { reasonOf } from '../base/abort';
import { checkOptions } from '../base/check';
import { isBoolean } from '../base/predicates';
import { nextMicrotask } from '../base/timers';
import { toPlain } from '../base/to-plain';
import type { AnyBus, AnyNexus } from '../types/register';
import type { RequestStatus } from './request-state';
import { sameStructure } from './same-structure';
import { createStateSource, reuse, type StateSource } from './state-source';
import { componentLabel } from './component-label';
import { subscribeToRefetch } from './subscribe-to-refetch';

/** What is asked of which bus, and when. */
interface AnyTarget {
  bus: AnyBus;
  name: string;
  payload?: unknown;
  enabled?: boolean;
  refetchOn?: readonly string[];
  keepPrevious?: boolean;
}

/** What a loader is given for one call. */
export interface Load<Target, Data> {
  /** A copy of the target's, which the handler is free to change. */
  payload: unknown;
  signal: AbortSignal;
  /** Shows the data so far. It stays if the call fails later. */
  progress(data: Data): void;
  /** The target of the latest `update`, whose callbacks may be newer. */
  getNewest(): Target;
}

/** How one kind of query gets its data. */
interface Loader<Target, Data> {
  /** Throws if this target can't be loaded. */
  check(target: Target): void;
  /** What `data` is while nothing has answered. Default: `undefined`. */
  emptyData?(target: Target): Data;
  /** Must not throw, only reject. */
  load(target: Target, load: Load<Target, Data>): Promise<Data>;
  /** Whether a call may never end by itself. Then `execute` starts none after a `stop`. */
  readonly mayBeEndless?: boolean;
}

type Status = RequestStatus | 'streaming';

interface MachineState<Data> {
  data: Data;
  error: unknown;
  status: Status;
  loading: boolean;
  stale: boolean;
}

/** Where the latest call stands. The state is this, as seen from the present target. */
interface Standing<Data> {
  status: Status;
  error?: unknown;
  /** The data, and the target that it answers. */
  answer?: { data: Data; target: AnyTarget };
}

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

/** The query of a request or a stream: it is sent again when its target changes. */
export interface QueryMachine<Target, State, Result>
  extends StateSource<State>, QueryControls<Result> {
  /**
   * Reads the target, listens to its `refetchOn`, and sends it in a microtask if the bus, the name,
   * the payload or `enabled` has changed. Call it on mounting, and whenever the target may have changed.
   * @throws TypeError for an option that makes no sense, or if the bus lacks the feature.
   */
  readonly update: () => void;
  /**
   * Stops listening and aborts the call in flight. A later `update` starts afresh. Until then, the
   * `execute` of a stream rejects.
   */
  readonly stop: () => void;
  /** The state that an `update` to `target` would give, for a render before it. Changes nothing. */
  readonly preview: (target: Target) => State;
}

function isEnabled({ enabled = true }: AnyTarget): boolean {
  return Boolean(enabled);
}

function asksTheSame(a: AnyTarget, b: AnyTarget): boolean {
  return a.bus === b.bus && a.name === b.name && sameStructure(a.payload, b.payload);
}

/** The payload is copied, so that a later mutation is noticed. */
function snapshot<Target extends AnyTarget>(target: Target): Target {
  return { ...target, payload: toPlain(target.payload) };
}

function isStale({ answer }: Standing<unknown>, target: AnyTarget): boolean {
  return answer !== undefined && !asksTheSame(answer.target, target);
}

/** Drops a stale answer, if the target does not want it kept. */
function dropUnwanted<Data>(standing: Standing<Data>, target: AnyTarget): Standing<Data> {
  if (target.keepPrevious !== false || !isStale(standing, target)) return standing;
  return { status: standing.status === 'loading' ? 'loading' : 'idle' };
}

function toState<Data>(standing: Standing<Data>, stale: boolean, empty?: Data): MachineState<Data> {
  const { status, error, answer } = standing;
  const data = answer ? answer.data : (empty as Data);
  return { data, error, status, loading: status === 'loading', stale };
}

/** Loads a target, and again whenever it changes. It does nothing until `update` or `execute`. */
export function createQueryMachine<Target extends AnyTarget, Data>(
  getTarget: () => Target,
  loader: Loader<Target, Data>,
): QueryMachine<Target, MachineState<Data>, Data> {
  const label = componentLabel();
  let standing: Standing<Data> = { status: 'idle' };
  /** Kept from one change of the target to the next, so that it has one identity meanwhile. */
  let empty: Data | undefined;
  // Made late, as a target may not be readable before its component mounts.
  const { getState, setState, subscribe } = createStateSource(() =>
    toState({ status: 'idle' }, false, loader.emptyData?.(getTarget())),
  );
  /** The target that the state is about. */
  let current: Target;
  /** False before the first `update` or `execute`, and after a `stop`. */
  let isFollowing = false;
  /** True from a `stop` until the next `update`. */
  let isStopped = false;
  /** The latest call, if it has not finished. */
  let openCall: AbortController | undefined;
  /** The subscriptions to `refetchOn`, and the target for which they were made. */
  let triggers: { target: Target; unsubscribe(): void } | undefined;

  function moveTo(next: Standing<Data>): void {
    standing = dropUnwanted(next, current);
    setState(toState(standing, isStale(standing, current), empty));
  }

  function readTarget(): Target {
    const target = getTarget();
    loader.check(target);
    checkOptions(target, { keepPrevious: isBoolean });
    return snapshot(target);
  }

  function isCurrent(target: Target): boolean {
    return isFollowing && isEnabled(current) === isEnabled(target) && asksTheSame(current, target);
  }

  /** Makes this the current target, and tells whether that is a change. */
  function adopt(target: Target): boolean {
    const hasChanged = !isCurrent(target);
    if (hasChanged) empty = loader.emptyData?.(target);
    current = target;
    isFollowing = true;
    return hasChanged;
  }

  /** Begins a call, and aborts the one in flight with no `'idle'` state in between. */
  function replaceCall(): AbortController {
    const previous = openCall;
    const call = new AbortController();
    openCall = call;
    moveTo({ status: 'loading', answer: standing.answer });
    previous?.abort();
    return call;
  }

  function send(call: AbortController, target: Target): Promise<Data> {
    function progress(data: Data): void {
      if (call === openCall) moveTo({ status: 'streaming', answer: { data, target } });
    }
    function finish(outcome: Standing<Data>): void {
      if (call !== openCall) return;
      openCall = undefined;
      moveTo(outcome);
    }
    function fail(error: unknown): void {
      const partialAnswer = standing.status === 'streaming' ? standing.answer : undefined;
      finish({ status: 'error', error, answer: partialAnswer });
    }

    const payload = toPlain(target.payload);
    const getNewest = (): Target => current;
    const result = loader.load(target, { payload, signal: call.signal, progress, getNewest });
    // This also marks the promise as handled, so that the caller is free to ignore it.
    result.then((data) => finish({ status: 'success', answer: { data, target } }), fail);
    return result;
  }

  /** Waits a microtask, so that several changes make one call, and an instant unmount none. */
  function sendSoon(): void {
    if (!isEnabled(current)) return;
    const call = replaceCall();
    nextMicrotask(() => {
      if (!call.signal.aborted) void send(call, current);
    });
  }

  /** Waits a microtask: StrictMode runs a child's effect between its parent's `stop` and `update`. */
  function sendIfResumed(call: AbortController, target: Target): Promise<Data> {
    const result = Promise.resolve().then(() => {
      if (isStopped) stop();
      if (call.signal.aborted) throw reasonOf(call.signal);
      return send(call, target);
    });
    // The caller is free to ignore it.
    result.catch(() => {});
    return result;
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
      label,
    );
    triggers = { target, unsubscribe };
  }

  function execute(): Promise<Data> {
    const target = readTarget();
    adopt(target);
    const call = replaceCall();
    return isStopped && loader.mayBeEndless ? sendIfResumed(call, target) : send(call, target);
  }

  function abort(): void {
    const call = openCall;
    if (!call) return;
    openCall = undefined;
    moveTo({ status: 'idle', answer: standing.answer });
    call.abort();
  }

  function update(): void {
    const target = readTarget();
    // First, as it can throw, and the next update must then still see the change.
    updateTriggers(target);
    isStopped = false;
    const hasChanged = adopt(target);
    if (hasChanged && isEnabled(target)) sendSoon();
    else if (hasChanged && openCall) abort();
    else moveTo(standing);
  }

  function stop(): void {
    stopTriggers();
    isFollowing = false;
    isStopped = true;
    abort();
  }

  /** Where an `update` to another target would leave the latest call. */
  function standingAfterChange(target: Target): Standing<Data> {
    if (isEnabled(target)) return { status: 'loading', answer: standing.answer };
    return openCall ? { status: 'idle', answer: standing.answer } : standing;
  }

  function preview(given: Target): MachineState<Data> {
    const target = snapshot(given);
    const hasChanged = !isCurrent(target);
    const next = dropUnwanted(hasChanged ? standingAfterChange(target) : standing, target);
    const nextEmpty = hasChanged ? loader.emptyData?.(target) : empty;
    return reuse(getState(), toState(next, isStale(next, target), nextEmpty));
  }

  return { getState, subscribe, execute, abort, update, stop, preview };
}
