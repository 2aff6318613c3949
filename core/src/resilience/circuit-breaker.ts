import { checkCount, checkNumber, checkType } from '../base/check';
import { failure, NexusErrorCode } from '../base/errors';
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
type Finish = (outcome: 'success' | 'failure' | 'abort', error?: unknown) => void;

export interface CircuitBreaker {
  readonly state: BreakerState;
  /**
   * Asks leave for one try, and throws `CircuitOpen` if there is none. A bus calls it, which may be
   * of another release, so its shape stays as it is.
   * @internal
   */
  enter(name: string, report: (error: unknown) => void): Finish;
}

/**
 * Makes a `breaker`, which stops calling a listener that keeps failing. Listeners may share one.
 * @throws TypeError for an option that makes no sense.
 */
export function circuitBreaker({
  threshold = 5,
  resetAfter = 30_000,
  onStateChange,
}: CircuitBreakerOptions = {}): CircuitBreaker {
  checkCount(threshold, 'threshold', 1);
  checkNumber(resetAfter, 'resetAfter');
  checkType(onStateChange, 'onStateChange', 'function');

  let state: BreakerState = 'closed';
  let failures = 0;
  let cause: unknown;
  let openedAt = 0;
  let trialRunning = false;
  /** Counts changes of state: a slow try from before the last one says nothing about now. */
  let era = 0;

  function change(next: BreakerState, report: (error: unknown) => void): void {
    state = next;
    era++;
    guard(() => onStateChange?.(next), report);
  }

  function currentState(report: (error: unknown) => void): BreakerState {
    if (state === 'open' && Date.now() - openedAt >= resetAfter) change('half-open', report);
    return state;
  }

  return {
    get state() {
      return currentState(console.error);
    },
    enter(name, report) {
      if (currentState(report) === 'open' || trialRunning) {
        throw failure(NexusErrorCode.CircuitOpen, 'Circuit open', name, undefined, { cause });
      }
      const trial = (trialRunning = state === 'half-open');
      let enteredIn = era;

      return (outcome, error) => {
        if (enteredIn !== era) return;
        enteredIn = -1;
        trialRunning = false;
        if (outcome === 'success') {
          failures = 0;
          cause = undefined;
          if (trial) change('closed', report);
        } else if (outcome === 'failure') {
          cause = error;
          if (++failures < threshold) return;
          openedAt = Date.now();
          change('open', report);
        }
      };
    },
  };
}
