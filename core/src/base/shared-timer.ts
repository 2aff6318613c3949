import { after, now, type Cancel } from './timers';

/** With fewer waits under way, each has a timer of its own. */
export const MANY_WAITS = 16;

/** Whoever shares timers keeps the newest one. */
export interface TimerOwner {
  sharedTimer?: SharedTimer;
}

interface SharedTimer {
  readonly ms: number;
  readonly startedAt: number;
  readonly callbacks: ((() => void) | undefined)[];
  waiting: number;
  /** Whether it has neither fired nor been stopped. */
  isSet: boolean;
  readonly stop: Cancel;
}

function start(ms: number, startedAt: number): SharedTimer {
  const stop = after(ms, () => {
    timer.isSet = false;
    for (const callback of timer.callbacks) callback?.();
  });
  const timer: SharedTimer = { ms, startedAt, callbacks: [], waiting: 0, isSet: true, stop };
  return timer;
}

/**
 * As `after`, but equal waits that start within a millisecond share one timer, since a timer each
 * would be a sixth of a request's cost. `fn` may run in the async context of another caller.
 */
export function afterShared(owner: TimerOwner, ms: number, fn: () => void): Cancel {
  const time = now();
  const newest = owner.sharedTimer;
  const fits = newest?.isSet && newest.ms === ms && Math.abs(time - newest.startedAt) < 1;
  const timer = fits ? newest : start(ms, time);
  owner.sharedTimer = timer;
  const index = timer.callbacks.push(fn) - 1;
  timer.waiting++;
  return () => {
    if (!timer.callbacks[index]) return;
    timer.callbacks[index] = undefined;
    timer.waiting--;
    if (timer.waiting > 0) return;
    timer.isSet = false;
    timer.stop();
  };
}
