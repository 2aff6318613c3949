import { checkOptions, type Rules } from '../base/check';
import { isAmount, isBoolean } from '../base/predicates';

export interface ExponentialOptions {
  /** The first wait, in ms. Default: 1000. */
  initial?: number;
  /** How much longer each wait is than the one before, from 1 up. Default: 2. */
  factor?: number;
  /** The longest wait, in ms. Default: 30000. */
  max?: number;
  /** Takes up to half off each wait, so that clients don't retry in step. Default: `true`. */
  jitter?: boolean;
}

const RULES: Rules = {
  initial: isAmount,
  factor: (factor) => isAmount(factor) && factor >= 1,
  max: isAmount,
  jitter: isBoolean,
};

/**
 * Makes a `backoff` whose waits grow with each attempt.
 * @throws TypeError for an option that makes no sense.
 */
export function exponential(options: ExponentialOptions = {}): (attempt: number) => number {
  const { initial = 1000, factor = 2, max = 30_000, jitter = true } = checkOptions(options, RULES);
  return (attempt) => {
    // The power overflows after enough attempts, and 0 * Infinity is NaN.
    if (initial === 0) return 0;
    const wait = Math.min(max, initial * factor ** (attempt - 1));
    return jitter ? wait * (1 - Math.random() / 2) : wait;
  };
}
