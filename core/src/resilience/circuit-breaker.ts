import { ensure } from '../base/check';
import { isAmount, isFunction, isLimit } from '../base/predicates';
import { Code, failure, NexusError } from '../base/errors';
import { guard } from '../base/guard';

export type BreakerState = 'closed' | 'open' | 'half-open';

export interface CircuitBreakerOptions {
  /** How many failed tries in a row open the circuit. Default: 5. */
  threshold?: number;
  /** The ms until an open circuit lets one trial through. Default: 30000. */
  resetAfter?: number;
  /** A breaker sets no timer, so `'half-open'` is told at the next try or read of `state`. */
  onStateChange?: (state: BreakerState) => void;
}

/** Tells a breaker how a try ended. Only the first call counts. */
type Finish = (ok: boolean, error?: unknown) => void;

export interface CircuitBreaker {
  readonly state: BreakerState;
  /**
   * Asks leave for one try, and throws `CircuitOpen` if there is none. A bus calls it, which may be
   * of another release, so its shape stays as it is.
   * @internal
   */
  enter(name: string, report: (error: unknown) => void, signal?: AbortSignal): Finish;
}

/** A trial that hangs must not hold the circuit for good: it has `resetAfter`, but at least this. */
const LEAST_TRIAL_MS = 1000;

/**
 * Makes a `breaker`, which stops calling a listener that keeps failing. Listeners may share one.
 * @throws TypeError for an option that makes no sense.
 */
export function circuitBreaker({
  threshold = 5,
  resetAfter = 30_000,
  onStateChange = () => {},
}: CircuitBreakerOptions = {}): CircuitBreaker {
  ensure(isLimit(threshold), 'threshold', threshold, 'a whole number from 1 up');
  ensure(isAmount(resetAfter), 'resetAfter', resetAfter, 'a number from 0 up');
  ensure(isFunction(onStateChange), 'onStateChange', onStateChange, 'a function');

  let state: BreakerState = 'closed';
  let failures = 0;
  let cause: unknown;
  let openedAt = 0;
  /** Until when a running trial keeps other tries out. */
  let trialUntil = 0;
  /** Counts changes of state: a slow try from before the last one says nothing about now. */
  let era = 0;

  function change(next: BreakerState, report: (error: unknown) => void): void {
    state = next;
    era++;
    guard(() => onStateChange(next), report);
  }

  function currentState(report: (error: unknown) => void): BreakerState {
    if (state === 'open' && Date.now() - openedAt >= resetAfter) change('half-open', report);
    return state;
  }

  return {
    get state() {
      return currentState(console.error);
    },
    enter(name, report, signal) {
      if (currentState(report) === 'open' || Date.now() < trialUntil) {
        throw failure(Code.CircuitOpen, 'Circuit open', name, undefined, { cause });
      }
      const trial = state === 'half-open';
      if (trial) trialUntil = Date.now() + Math.max(resetAfter, LEAST_TRIAL_MS);
      let enteredIn = era;

      function finish(ok: boolean | undefined, error?: unknown): void {
        signal?.removeEventListener('abort', abandon);
        if (enteredIn !== era) return;
        enteredIn = -1;
        trialUntil = 0;
        if (ok) {
          failures = 0;
          cause = undefined;
          if (trial) change('closed', report);
        } else if (ok === false) {
          cause = error;
          if (++failures < threshold) return;
          openedAt = Date.now();
          change('open', report);
        }
      }

      /** A responder that hangs until the deadline has failed. An abort says nothing about it. */
      function abandon(): void {
        const reason: unknown = signal!.reason;
        const timedOut = reason instanceof NexusError && reason.code === Code.Timeout;
        finish(timedOut ? false : undefined, reason);
      }

      signal?.addEventListener('abort', abandon);
      return finish;
    },
  };
}
