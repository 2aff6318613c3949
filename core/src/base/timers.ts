export type Cancel = () => void;

/** What is used of zone.js. */
export interface Zone {
  parent: Zone;
  get(key: string): unknown;
  run<T>(fn: () => T): T;
}

export const currentZone = (): Zone | undefined =>
  (globalThis as { Zone?: { current?: Zone } }).Zone?.current;

/**
 * Runs `fn` outside Angular's zone, if there is one. A timer or socket made inside it would keep
 * the app from becoming stable, whoever called the bus. Other zones, such as `fakeAsync`, stay.
 */
export function outsideAngular<T>(fn: () => T): T {
  let zone = currentZone();
  while (zone?.get('isAngularZone')) zone = zone.parent;
  return zone ? zone.run(fn) : fn();
}

/** A time in ms, for measuring how long something takes. */
export const now = (): number => (globalThis.performance ?? Date).now();

export const nextMicrotask = (fn: () => void): void => void Promise.resolve().then(fn);

/** Reads the globals at each call, and both together, so that fake timers can come and go. */
export function setTimer(fn: () => void, ms?: number): Cancel {
  const clear = clearTimeout;
  const timer = outsideAngular(() => setTimeout(fn, ms));
  return () => clear(timer);
}

/** A timer set for longer than this fires at once. */
const LONGEST_DELAY = 2 ** 31 - 1;

/** A timer that keeps no Node process alive. If `ms` is more than a timer can wait, it sets none. */
export function setUnrefTimer(fn: () => void, ms: number): void {
  if (ms > LONGEST_DELAY) return;
  const timer = outsideAngular(() => setTimeout(fn, ms));
  (timer as { unref?(): void }).unref?.();
}

/**
 * `setTimeout` for any delay. For `Infinity` it sets one timer that does nothing: that keeps a
 * process alive like any other wait, and a test that runs all timers still comes to an end.
 */
export function after(ms: number, fn: () => void): Cancel {
  if (ms <= LONGEST_DELAY) return setTimer(fn, ms);
  let cancel = setTimer(() => {
    if (ms < Infinity) cancel = after(ms - LONGEST_DELAY, fn);
  }, LONGEST_DELAY);
  return () => cancel();
}
