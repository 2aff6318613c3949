import { show } from './check';
import { Code, failure } from './errors';

// The version of a retained value is a hybrid logical clock: the time of the write, or one tick past the
// newest version that the writer has seen, whichever is later. The writer's id breaks ties. As the time
// has a fixed width, versions compare as strings. They are stored, so their form stays as it is.

const FORM = /^\d{16}-[\w-]{1,32}$/;
const TIME_DIGITS = 16;
const TICKS_PER_MS = 1000;
/** In the year 2255. Counting is exact for a long way past it. */
const LAST_TIME = 9e15;

/**
 * A hundred years, which no wrong clock is off by. The bound moves with the clock, so that the
 * furthest version that is taken can still be outdone.
 */
const MOST_AHEAD = 100 * 365 * 24 * 60 * 60 * 1000 * TICKS_PER_MS;

const currentTime = (): number => Math.min(Math.floor(Date.now() * TICKS_PER_MS), LAST_TIME);

const timeOf = (version: string): number => Number(version.slice(0, TIME_DIGITS));

/** In ms since 1970. */
export const dateOf = (version: string): number => Math.floor(timeOf(version) / TICKS_PER_MS);

export const writerOf = (version: string): string => version.slice(TIME_DIGITS + 1);

export const isVersion = (value: unknown): value is string =>
  typeof value === 'string' && FORM.test(value);

/** The version of a write that is made now, by one who has seen `newest`. */
export function nextVersion(writer: string, newest = ''): string {
  const time = Math.max(currentTime(), timeOf(newest) + 1);
  return `${String(time).padStart(TIME_DIGITS, '0')}-${writer}`;
}

/** The error for a version that can't be compared with others, or nothing for a good one. */
export function versionError(name: string, version: unknown): Error | undefined {
  if (!isVersion(version)) {
    return failure(Code.InvalidParams, 'Invalid version', `${name} ${show(version).slice(0, 64)}`);
  }
  if (timeOf(version) <= currentTime() + MOST_AHEAD) return undefined;
  return failure(Code.InvalidParams, 'Version from the far future', `${name} "${version}"`);
}
