import { createMatcher } from 'nexus-bus';
import { isPattern, stemOf } from '../../patterns/names';
import type { Host } from '../backplane';

const notListed = (key: string): Error =>
  new TypeError(`[Nexus] Clients get "${key}", which the \`events\` of natsCluster lack`);

/** Whether a name may fit both. It errs towards `true`. */
function mayOverlap(pattern: string, key: string): boolean {
  const [one, other] = [stemOf(pattern), stemOf(key)];
  return one.startsWith(other) || other.startsWith(one);
}

/**
 * Makes the test of whether an event goes through the stream. That throws for one which clients get and
 * `events` lacks. A pattern of the clients need not be listed in full: the app may use a part of it.
 * @throws TypeError if `events` lacks a name of the clients, or all names of one of their patterns.
 */
export function createEventFilter(
  host: Host,
  events: readonly string[],
): (name: string) => boolean {
  const { knownKeys } = host;
  const isListed = createMatcher(events);
  const isKnown = createMatcher(knownKeys);
  for (const key of knownKeys) {
    // A room such as `lobby` may have events only below its own name.
    const standsForMany = isPattern(key) || knownKeys.includes(`${key}:**`);
    const isCovered = standsForMany ? events.some((one) => mayOverlap(key, one)) : isListed(key);
    if (!isCovered) throw notListed(key);
  }
  return (name) => {
    if (isListed(name)) return true;
    if (isKnown(name) || host.isWanted(name)) throw notListed(name);
    return false;
  };
}
