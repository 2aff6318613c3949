import type { AnyNexus } from 'nexus-bus';
import { Ring } from '../../base/ring';

/** The live listeners of one name or pattern. */
export interface Tally {
  key: string;
  count: number;
  /** The highest count since it last fell by half. */
  peak: number;
  /** On how many separate occasions it has reached a new peak since then. */
  rises: number;
  roseAt: number;
  /** The count at the start of those rises. */
  base: number;
  /** The call stack of a recent subscription, once the count is suspect. */
  stack?: string | undefined;
}

/** A name or pattern has got its first listener, or lost its last. */
export interface Change {
  key: string;
  at: number;
  isArrival: boolean;
}

/** Subscriptions closer together than this are one occasion, such as a list that mounts. */
const OCCASION_MS = 200;
const RISES_OF_A_LEAK = 4;
const CROWD = 100;

export const isGrowing = (tally: Tally): boolean => tally.rises >= RISES_OF_A_LEAK;
export const isCrowded = (tally: Tally): boolean => tally.count > CROWD;

/** Who called the bus. A trace is synchronous, so the subscriber is still on the stack. */
function callers(): string | undefined {
  const engine = Error as { stackTraceLimit?: number };
  const limit = engine.stackTraceLimit;
  if (limit !== undefined) Reflect.set(engine, 'stackTraceLimit', 30);
  const frames = new Error().stack?.split('\n').map((frame) => frame.trim());
  if (limit !== undefined) Reflect.set(engine, 'stackTraceLimit', limit);
  const entry = frames?.findIndex((frame) =>
    /(\.|^)(on|once|handle|waitFor|events)[ @]/.test(frame),
  );
  return frames?.slice(Math.max(entry!, 0) + 1).join('\n');
}

/** Follows who listens to what, and since when. */
export class Census {
  readonly tallies = new Map<string, Tally>();
  readonly changes = new Ring<Change>(1000);

  constructor(bus: AnyNexus) {
    for (const [key, { length }] of bus.listeners) this.#open(key, length);
  }

  subscribe(key: string, now: number): void {
    const tally = this.tallies.get(key) ?? this.#open(key, 0);
    tally.count++;
    if (tally.count === 1) this.changes.add({ key, at: now, isArrival: true });
    if (tally.count <= tally.peak) return;
    tally.peak = tally.count;
    const isOccasion = now - tally.roseAt >= OCCASION_MS;
    if (isOccasion) {
      tally.rises++;
      tally.roseAt = now;
    }
    if ((isOccasion && isGrowing(tally)) || tally.count === CROWD + 1) tally.stack = callers();
  }

  unsubscribe(key: string, now: number): void {
    const tally = this.tallies.get(key);
    if (!tally) return;
    tally.count--;
    if (tally.count === 0) {
      this.tallies.delete(key);
      this.changes.add({ key, at: now, isArrival: false });
    } else if (tally.count < tally.peak / 2) {
      this.#open(key, tally.count);
    }
  }

  #open(key: string, count: number): Tally {
    const tally = { key, count, peak: count, base: count, rises: 0, roseAt: -Infinity };
    this.tallies.set(key, tally);
    return tally;
  }
}
