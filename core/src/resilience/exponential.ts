import { ensure } from '../base/check';
import { isAmount, isBoolean } from '../base/predicates';

export interface ExponentialOptions {
  /** The first wait, in ms. Default: 1000. */
  initial?: number;
  /** How much longer each wait is than the one before. Default: 2. */
  factor?: number;
  /** The longest wait, in ms. Default: 30000. */
  max?: number;
  /** Takes up to half off each wait, so that clients don't retry in step. Default: `true`. */
  jitter?: boolean;
}

/**
 * Makes a `backoff` whose waits grow with each attempt.
 * @throws TypeError for an option that makes no sense.
 */
export function exponential({
  initial = 1000,
  factor = 2,
  max = 30_000,
  jitter = true,
}: ExponentialOptions = {}): (attempt: number) => number {
  ensure(isAmount(initial), 'initial', initial, 'a number from 0 up');
  ensure(isAmount(factor) && factor >= 1, 'factor', factor, 'a number from 1 up');
  ensure(isAmount(max), 'max', max, 'a number from 0 up');
  ensure(isBoolean(jitter), 'jitter', jitter, 'a boolean');
  return (attempt) => {
    // The power overflows after enough attempts, and 0 * Infinity is NaN.
    const wait = Math.min(max, initial && initial * factor ** (attempt - 1));
    return jitter ? wait * (1 - Math.random() / 2) : wait;
  };
}
