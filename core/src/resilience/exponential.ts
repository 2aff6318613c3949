import { checkNumber, checkType } from '../base/check';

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
  checkNumber(initial, 'initial');
  checkNumber(factor, 'factor', 1);
  checkNumber(max, 'max');
  checkType(jitter, 'jitter', 'boolean');
  return (attempt) => {
    // The power overflows after enough attempts, and 0 * Infinity is NaN.
    const wait = Math.min(max, initial && initial * factor ** (attempt - 1));
    return jitter ? wait * (1 - Math.random() / 2) : wait;
  };
}
