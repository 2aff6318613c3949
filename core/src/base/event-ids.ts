import { randomId, shortIds } from './ids';
import { Queue } from './queue';

// An event that can reach a bus by two ways carries an id, `<bus>.<group>#<index>`, so that it is
// delivered once. A group is up to 32 events of one millisecond, and is remembered as one entry, so a
// large burst fits. Each group starts at random: from a counter, one peer could work out the next ids
// of another, use them up, and so silence it.

const GROUP_SIZE = 32;
const GROUPS_AT_ONCE = 16;

/** A peer's ids are kept, so their length is limited. */
const MAX_ID_LENGTH = 128;

export const isEventId = (id: unknown): id is string =>
  typeof id === 'string' && id !== '' && id.length <= MAX_ID_LENGTH;

/** Makes the ids of one bus's events. */
export class EventIds {
  /** All of them start with this, so a bus knows its own, however long they have been away. */
  readonly prefix = `${randomId()}.`;
  #group = '';
  #spareGroups: string[] = [];
  #startedAt = 0;
  #used = GROUP_SIZE;

  next(): string {
    const now = Date.now();
    if (this.#used === GROUP_SIZE || now !== this.#startedAt) {
      if (!this.#spareGroups.length) this.#spareGroups = shortIds(GROUPS_AT_ONCE);
      this.#group = this.prefix + this.#spareGroups.pop()!;
      this.#startedAt = now;
      this.#used = 0;
    }
    return `${this.#group}#${this.#used++}`;
  }
}

/** The groups that one source was the first to bring, the oldest first. */
type Share = Queue<string>;

/** One source can take up half of the memory at most, and so can't flush out the others' ids. */
const MOST_GROUPS = 40_000;
const MOST_GROUPS_OF_ONE = 20_000;
/** Finding the oldest key of a `Map` gets slow after many deletions, so they go in lots. */
const FORGOTTEN_AT_ONCE = 1000;

/** An id of another shape, such as those of the first release, is a group of one. */
function parse(id: string): { group: string; bit: number } {
  const [, group = id, index = 0] = /^(.+)#([12]?\d|3[01])$/.exec(id) ?? [];
  return { group, bit: 1 << Number(index) };
}

/** Remembers the ids of the latest events that came in. */
export class SeenEvents {
  readonly #groups = new Map<string, { bits: number; share: Share }>();
  readonly #shares = new WeakMap<object, Share>();

  /** Notes an id that `source` has brought, and tells whether it is new. */
  add(id: string, source: object): boolean {
    const { group, bit } = parse(id);
    const known = this.#groups.get(group);
    if (known) {
      const isNew = (known.bits & bit) === 0;
      known.bits |= bit;
      return isNew;
    }
    const share = this.#shares.get(source) ?? new Queue();
    this.#shares.set(source, share);
    this.#makeRoom(share);
    share.push(group);
    this.#groups.set(group, { bits: bit, share });
    return true;
  }

  #makeRoom(share: Share): void {
    const groups = this.#groups;
    if (share.size >= MOST_GROUPS_OF_ONE) groups.delete(share.shift());
    if (groups.size < MOST_GROUPS) return;
    for (const oldest of groups.values()) {
      groups.delete(oldest.share.shift());
      if (groups.size <= MOST_GROUPS - FORGOTTEN_AT_ONCE) return;
    }
  }
}
