import { onAbort, reasonOf } from '../base/abort';
import { checkOptions, type Rules } from '../base/check';
import { Code, failure, NexusError } from '../base/errors';
import { guard } from '../base/guard';
import { isAmount, isBoolean, isFunction, isLimit } from '../base/predicates';
import { setUnrefTimer } from '../base/timers';

export type BreakerState = 'closed' | 'open' | 'half-open';

export interface CircuitBreakerOptions {
  /** How many failed tries in a row open the circuit. Default: 5. */
  threshold?: number;
  /** The ms until an open circuit lets one trial through. Default: 30000. */
  resetAfter?: number;
  /**
   * Whether an error counts against the circuit. One that does not changes nothing. A caller's own
   * abort never counts. Default: all do.
   */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- as in `Promise.catch`
  isFailure?: (error: any) => boolean;
  /** Without `timer`, `'half-open'` is told only at the next try or read of `state`. */
  onStateChange?: (state: BreakerState) => void;
  /** Sets a timer, to tell `'half-open'` as soon as `resetAfter` has passed. Default: false. */
  timer?: boolean;
}

/** Tells a breaker how a call ended. Only the first report counts. */
type Finish = (ok: boolean, error?: unknown) => void;

/** Gets what `onStateChange` or `isFailure` throws. */
type Report = (error: unknown) => void;

export interface CircuitBreaker {
  readonly state: BreakerState;
  /**
   * Throws `CircuitOpen` unless a call may go through now. A bus of another release may call this,
   * so its signature can only be added to. A deadline counts as a failure if the call has had `fairTime` ms.
   * @internal
   */
  enter(name: string, report: Report, signal?: AbortSignal, fairTime?: number): Finish;
}

const RULES: Rules = {
  threshold: isLimit,
  resetAfter: isAmount,
  onStateChange: isFunction,
  isFailure: isFunction,
  timer: isBoolean,
};

/** A trial that hangs must not hold the circuit for good: it has `resetAfter`, but at least this. */
const MIN_TRIAL_MS = 1000;

/**
 * Makes a `breaker`, which stops calling a listener that keeps failing. Listeners may share one.
 * @throws TypeError for an option that makes no sense.
 */
export function circuitBreaker(options: CircuitBreakerOptions = {}): CircuitBreaker {
  const {
    threshold = 5,
    resetAfter = 30_000,
    onStateChange,
    isFailure,
    timer,
  } = checkOptions(options, RULES);

  let state: BreakerState = 'closed';
  let failures = 0;
  let lastError: unknown;
  let openedAt = 0;
  /** Until when a running trial keeps other calls out. */
  let trialUntil = 0;
  /** Counts changes of state: a slow call from before the last one says nothing about now. */
  let generation = 0;

  function changeTo(next: BreakerState, report: Report): void {
    state = next;
    generation++;
    if (next === 'open' && timer) endRestOnTime(report);
    guard(() => onStateChange?.(next), report);
  }

  function endRestOnTime(report: Report): void {
    const openedIn = generation;
    setUnrefTimer(() => {
      if (generation === openedIn) changeTo('half-open', report);
    }, resetAfter);
  }

  function currentState(report: Report): BreakerState {
    if (state === 'open' && Date.now() - openedAt >= resetAfter) changeTo('half-open', report);
    return state;
  }

  function countSuccess(report: Report): void {
    failures = 0;
    lastError = undefined;
    if (state === 'half-open') changeTo('closed', report);
  }

  function counts(error: unknown, report: Report): boolean {
    try {
      return !isFailure || isFailure(error);
    } catch (mistake) {
      report(mistake);
      return true;
    }
  }

  function countFailure(error: unknown, report: Report): void {
    failures++;
    lastError = error;
    if (failures < threshold) return;
    openedAt = Date.now();
    changeTo('open', report);
  }

  function enter(name: string, report: Report, signal?: AbortSignal, fairTime = 0): Finish {
    if (currentState(report) === 'open' || Date.now() < trialUntil) {
      throw failure(Code.CircuitOpen, 'Circuit open', name, undefined, { cause: lastError });
    }
    if (state === 'half-open') trialUntil = Date.now() + Math.max(resetAfter, MIN_TRIAL_MS);
    const enteredIn = generation;
    const enteredAt = Date.now();
    let finished = false;

    function finish(outcome: 'success' | 'failure' | 'abort', error: unknown): void {
      unwatch?.();
      if (finished || enteredIn !== generation) return;
      finished = true;
      trialUntil = 0;
      if (outcome === 'success') countSuccess(report);
      if (outcome === 'failure' && counts(error, report)) countFailure(error, report);
    }

    // A handler that hangs until the deadline has failed. Any other abort says nothing about it.
    const unwatch =
      signal &&
      onAbort(signal, () => {
        const reason = reasonOf(signal);
        const timedOut = reason instanceof NexusError && reason.code === Code.Timeout;
        const hadItsTime = fairTime === 0 || Date.now() - enteredAt >= fairTime;
        finish(timedOut && hadItsTime ? 'failure' : 'abort', reason);
      });
    return (ok, error) => finish(ok ? 'success' : 'failure', error);
  }

  return {
    get state() {
      return currentState(console.error);
    },
    enter,
  };
}
