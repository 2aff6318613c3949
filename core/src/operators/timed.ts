import { checkOptions, ensure } from '../base/check';
import { isAmount, isBoolean } from '../base/predicates';
import { after, type Cancel } from '../base/timers';
import type { Operator } from '../types/pipe';
import { stepState } from './step-state';

interface Timing {
  cancel?: Cancel;
  /** Passes on the last payload that was held back. */
  held?: () => void;
}

const timings = (): ((signal: AbortSignal) => Timing) =>
  stepState<Timing>(
    () => ({}),
    (timing) => timing.cancel?.(),
  );

/** Passes on a payload once no other has come for `ms`. */
export function debounce<In>(ms: number): Operator<In> {
  ensure(isAmount(ms), 'ms of debounce', ms, 'a number from 0 up');
  const timingOf = timings();
  return (data, next, { signal }) => {
    const timing = timingOf(signal);
    timing.cancel?.();
    timing.cancel = after(ms, () => next(data));
  };
}

/**
 * Passes on a payload at once, and then none for `ms`. With `trailing`, the last one that came
 * meanwhile is passed on when that time is up.
 */
export function throttle<In>(ms: number, options: { trailing?: boolean } = {}): Operator<In> {
  ensure(isAmount(ms), 'ms of throttle', ms, 'a number from 0 up');
  const { trailing = false } = checkOptions(options, { trailing: isBoolean });
  const timingOf = timings();
  return (data, next, { signal }) => {
    const timing = timingOf(signal);
    const pass = (): void => {
      timing.cancel = after(ms, () => {
        const { held } = timing;
        timing.cancel = undefined;
        timing.held = undefined;
        held?.();
      });
      next(data);
    };
    if (!timing.cancel) pass();
    else if (trailing) timing.held = pass;
  };
}
