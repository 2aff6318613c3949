import { ensure } from '../base/check';
import { isAmount } from '../base/predicates';
import { requireFeature } from '../base/require-feature';
import type { Subscription } from '../base/subscription';
import type { AnyBus, AnyNexus } from '../types/register';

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
const MAX_NAMES = 1000;
const MAX_FOLLOWERS = 16;

/** Sets a key as the most recently used. Past `limit`, drops the least recently used half. */
function setRecent<Value>(map: Map<string, Value>, key: string, value: Value, limit: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size <= limit) return;
  for (const stale of [...map.keys()].slice(0, limit / 2)) map.delete(stale);
}

function requireTracingAndLanes(bus: AnyBus): asserts bus is AnyNexus {
  requireFeature(bus, 'trace', 'tracing');
  // No method tells of lanes. With an aborted signal, `on` checks its options and subscribes nothing.
  const probe = new AbortController();
  probe.abort();
  (bus as AnyNexus).on(PREFIX, () => {}, { priority: 'background', signal: probe.signal });
}

/**
 * Learns which event follows which. When the chance that some name comes next reaches `threshold`
 * (default 0.6), it emits `prediction:<name>`, locally and on the background lane. For prefetching.
 * @throws TypeError for a bad `threshold`, or a bus without `tracing()` and `lanes()`.
 */
export function predictNext(
  bus: AnyBus<'tracing' | 'lanes'>,
  { threshold = 0.6 }: { threshold?: number } = {},
): Subscription {
  ensure(isAmount(threshold) && threshold <= 1, 'threshold', threshold, 'a number from 0 to 1');
  requireTracingAndLanes(bus);

  const table = new Map<string, Followers>();
  let previous: string | undefined;

  function learn(from: string, to: string): void {
    const followers = table.get(from) ?? { counts: new Map<string, number>(), total: 0 };
    followers.total++;
    const count = followers.counts.get(to) ?? 0;
    setRecent(followers.counts, to, count + 1, MAX_FOLLOWERS);
    setRecent(table, from, followers, MAX_NAMES);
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
