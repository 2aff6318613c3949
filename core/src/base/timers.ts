export type Cancel = () => void;

interface Zone {
  parent: Zone;
  get(key: string): unknown;
  run<T>(fn: () => T): T;
}

/**
 * Runs `fn` outside Angular's zone, if there is one. A timer or socket made inside it would keep
 * the app from becoming stable, whoever called the bus. Other zones, such as `fakeAsync`, stay.
 */
export function outsideAngular<T>(fn: () => T): T {
  let zone = (globalThis as { Zone?: { current?: Zone } }).Zone?.current;
  while (zone?.get('isAngularZone')) zone = zone.parent;
  return zone ? zone.run(fn) : fn();
}

/** A timer set for longer than this fires at once. */
const LONGEST_DELAY = 2 ** 31 - 1;

/** `setTimeout` for any delay, `Infinity` too. Globals are read per call, so fake timers work. */
export function after(ms: number, fn: () => void): Cancel {
  let timer: ReturnType<typeof setTimeout>;
  const wait = (left: number): void => {
    timer = outsideAngular(() =>
      left > LONGEST_DELAY
        ? setTimeout(wait, LONGEST_DELAY, left - LONGEST_DELAY)
        : setTimeout(fn, left),
    );
  };
  wait(ms);
  return () => clearTimeout(timer);
}
