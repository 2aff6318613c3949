import { checkOptions, ensure } from '../base/check';
import { isAmount, isBoolean } from '../base/predicates';
import { after, type Cancel } from '../base/timers';
import type { Operator } from '../types/pipe';
import { stepState } from './step-state';

interface Timing {
  cancel?: Cancel;
  /** Passes on the last payload that was held back. */
  held?: () => void;
  /** When a throttle's period is due to end. */
  endsAt?: number;
}

/** A timer that is later than this was lost, as those of a finished HTTP request are on some hosts. */
const LOST_AFTER_MS = 1000;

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
    timing.cancel = after(ms, () => {
      // It holds the timer, and with that the payload and the emitter's async context.
      timing.cancel = undefined;
      next(data);
    });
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
      timing.cancel?.();
      timing.held = undefined;
      timing.endsAt = Date.now() + ms;
      timing.cancel = after(ms, () => {
        const { held } = timing;
        timing.cancel = undefined;
        timing.held = undefined;
        held?.();
      });
      next(data);
    };
    const isInPeriod = timing.cancel && Date.now() < timing.endsAt! + LOST_AFTER_MS;
    if (!isInPeriod) pass();
    else if (trailing) timing.held = pass;
  };
}
