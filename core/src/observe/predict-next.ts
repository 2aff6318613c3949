import { ensure } from '../base/check';
import { isAmount } from '../base/predicates';
import type { Subscription } from '../base/subscription';
import type { AnyNexus } from '../bus/register';

/** The payload of a `prediction:<name>` event. */
export interface Prediction {
  /** The event after which `<name>` is expected. */
  sourceEvent: string;
  /** How often `<name>` has followed it, from 0 to 1. */
  probability: number;
  /** The payload of `sourceEvent`. */
  originalPayload: unknown;
}

/** What has followed one name. `total` also counts the names that were forgotten. */
interface Followers {
  counts: Map<string, number>;
  total: number;
}

const PREFIX = 'prediction:';
const MOST_NAMES = 1000;
const MOST_FOLLOWERS = 16;

/** Moves a key to the end of a map, and forgets the stalest half of a map that has grown too big. */
function touch<Value>(map: Map<string, Value>, key: string, value: Value, most: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size <= most) return;
  for (const stale of [...map.keys()].slice(0, most / 2)) map.delete(stale);
}

/**
 * Learns which event follows which. When the chance that some name comes next reaches `threshold`
 * (default 0.6), it emits `prediction:<name>`, locally and on the background lane. For prefetching.
 */
export function predictNext(
  bus: AnyNexus,
  { threshold = 0.6 }: { threshold?: number } = {},
): Subscription {
  ensure(isAmount(threshold) && threshold <= 1, 'threshold', threshold, 'a number from 0 to 1');
  const table = new Map<string, Followers>();
  let previous: string | undefined;

  function learn(from: string, to: string): void {
    const followers = table.get(from) ?? { counts: new Map<string, number>(), total: 0 };
    followers.total++;
    touch(followers.counts, to, (followers.counts.get(to) ?? 0) + 1, MOST_FOLLOWERS);
    touch(table, from, followers, MOST_NAMES);
  }

  // A trace, unlike a listener on `**`, sees events in the order of their emits, and does not make
  // an event that nobody listens to look heard.
  return bus.trace((record) => {
    if (record.type !== 'emit' || record.event.startsWith(PREFIX)) return;
    const { event: sourceEvent, payload: originalPayload } = record;
    if (previous !== undefined) learn(previous, sourceEvent);
    previous = sourceEvent;

    const followers = table.get(sourceEvent);
    followers?.counts.forEach((count, name) => {
      const probability = count / followers.total;
      if (probability < threshold) return;
      const prediction: Prediction = { sourceEvent, probability, originalPayload };
      bus.emit(PREFIX + name, prediction, { priority: 'background', local: true });
    });
  });
}
