import type { Cancel } from '../base/timers';
import { NameIndex } from '../patterns/name-index';
import { isPattern } from '../patterns/names';

/** Such as `user:7:**`, which is for the names that start with all but its stars. */
const IS_PREFIX = /^[^*]*:\*\*$/;

/**
 * Clients by the names and patterns that their `send` lists. Names and prefixes, which most lists
 * are made of, stay out of the trie: with a branch for each user it is large, and slow to walk.
 */
export class SendIndex<Member> {
  readonly #byName = new Map<string, Set<Member>>();
  readonly #byPrefix = new Map<string, Set<Member>>();
  readonly #byPattern = new NameIndex<Member>();
  #longestPrefix = 0;

  /** Returns the function that removes the member. */
  add(keys: readonly string[], member: Member): Cancel {
    const names = keys.filter((key) => !isPattern(key));
    const prefixes = keys.filter((key) => IS_PREFIX.test(key)).map((key) => key.slice(0, -2));
    const patterns = keys.filter((key) => isPattern(key) && !IS_PREFIX.test(key));
    for (const name of names) addMember(this.#byName, name, member);
    for (const prefix of prefixes) {
      addMember(this.#byPrefix, prefix, member);
      this.#longestPrefix = Math.max(this.#longestPrefix, prefix.length);
    }
    const removePatterns = patterns.length ? this.#byPattern.add(patterns, member) : undefined;
    return () => {
      for (const name of names) removeMember(this.#byName, name, member);
      for (const prefix of prefixes) removeMember(this.#byPrefix, prefix, member);
      removePatterns?.();
    };
  }

  /** Each member once, in no fixed order. */
  find(name: string): Iterable<Member> {
    const byPattern = this.#byPattern.find(name);
    let found = union(byPattern.length ? byPattern : undefined, this.#byName.get(name));
    let colon = name.indexOf(':');
    while (colon >= 0 && colon < this.#longestPrefix) {
      found = union(found, this.#byPrefix.get(name.slice(0, colon + 1)));
      colon = name.indexOf(':', colon + 1);
    }
    return found ?? [];
  }
}

function union<Item>(a?: Iterable<Item>, b?: Iterable<Item>): Iterable<Item> | undefined {
  return a && b ? new Set([...a, ...b]) : (a ?? b);
}

export function addMember<Member>(
  sets: Map<string, Set<Member>>,
  key: string,
  member: Member,
): void {
  sets.set(key, (sets.get(key) ?? new Set<Member>()).add(member));
}

export function removeMember<Member>(
  sets: Map<string, Set<Member>>,
  key: string,
  member: Member,
): void {
  const members = sets.get(key);
  if (members?.delete(member) && !members.size) sets.delete(key);
}
