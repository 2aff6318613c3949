import { checkOptions } from '../../base/check';
import { isLimit } from '../../base/predicates';
import { Queue } from '../../base/queue';
import { byWholeKey, createStore, DEFAULT_STORE_SIZE } from './dedupe';
import type { DedupeStore, Entries, Entry } from './dedupe';
import { Ranking } from './ranking';
import { sizeOf } from './size-of';

interface Slot {
  readonly key: string;
  readonly share: Share;
  /** Slots are numbered in the order in which they have lined up. */
  readonly number: number;
  readonly keptAt: number;
  /** Whether it has been used for another call since. It then lines up anew when its turn comes. */
  isRenewed: boolean;
  entry: Entry;
  bytes: number;
}

/** What one identity holds. */
interface Share {
  readonly identity: string | undefined;
  readonly slots: Queue<Slot>;
  bytes: number;
  /** The number of its first slot, or of the last one that it had to give up. */
  since: number;
}

/** For a store that has to know what it has forgotten. */
interface EvictionWatch {
  now(): number;
  evicted(identity: string | undefined, keptAt: number): void;
}

/** Makes room at the cost of the identity that holds most, which loses its oldest entry. */
export class FairEntries implements Entries<string> {
  readonly #slots = new Map<string, Slot>();
  readonly #shares = new Map<string | undefined, Share>();
  /** Each is kept up only from when its limit is first reached. */
  #byCount: Ranking<Share> | undefined;
  #byBytes: Ranking<Share> | undefined;
  #bytes = 0;
  #slotsMade = 0;

  constructor(
    readonly maxSize: number,
    readonly maxBytes: number,
    readonly watch?: EvictionWatch,
  ) {}

  get(key: string): Entry | undefined {
    return this.#slots.get(key)?.entry;
  }

  /** With `renews`, an entry that takes the place of another does not inherit its age. */
  set(key: string, entry: Entry, renews = false): void {
    const known = this.#slots.get(key);
    if (known && renews) known.isRenewed = true;
    const slot =
      known ?? this.#lineUp({ key, share: this.#shareOf(entry.identity), entry, bytes: 0 });
    slot.entry = entry;
    const bytes = this.maxBytes < Infinity ? key.length + sizeOf(entry.outcome.value) : 0;
    this.#resize(slot, bytes);
    while (this.#bytes > this.maxBytes) {
      this.#byBytes ??= this.#rankBy((each) => each.bytes);
      this.#evictFrom(this.#byBytes.first);
    }
    while (this.#slots.size > this.maxSize) {
      this.#byCount ??= this.#rankBy((each) => each.slots.size);
      this.#evictFrom(this.#byCount.first);
    }
  }

  /** The oldest slot of all is also the first of its share. */
  evictBefore(time: number): void {
    for (const { keptAt, share } of this.#slots.values()) {
      if (keptAt >= time) return;
      this.#evictFrom(share);
    }
  }

  /** Of two that hold as much, the one whose entries are older ranks first. */
  #rankBy(amountOf: (share: Share) => number): Ranking<Share> {
    const ranking = new Ranking<Share>(
      (a, b) => (amountOf(a) - amountOf(b) || b.since - a.since) > 0,
    );
    for (const share of this.#shares.values()) ranking.place(share);
    return ranking;
  }

  #shareOf(identity: string | undefined): Share {
    let share = this.#shares.get(identity);
    if (!share) {
      share = { identity, slots: new Queue(), bytes: 0, since: this.#slotsMade };
      this.#shares.set(identity, share);
    }
    return share;
  }

  #lineUp({ key, share, entry, bytes }: Pick<Slot, 'key' | 'share' | 'entry' | 'bytes'>): Slot {
    const keptAt = this.watch?.now() ?? 0;
    const slot = { key, share, number: this.#slotsMade++, keptAt, isRenewed: false, entry, bytes };
    this.#slots.set(key, slot);
    share.slots.push(slot);
    return slot;
  }

  #resize(slot: Slot, bytes: number): void {
    const { share } = slot;
    share.bytes += bytes - slot.bytes;
    this.#bytes += bytes - slot.bytes;
    slot.bytes = bytes;
    this.#byCount?.place(share);
    this.#byBytes?.place(share);
  }

  /** Takes the share's first slot out of the line. */
  #evictFrom(share: Share): void {
    const slot = share.slots.shift();
    this.#slots.delete(slot.key);
    if (slot.isRenewed) return void this.#lineUp(slot);
    this.watch?.evicted(share.identity, slot.keptAt);
    share.since = slot.number;
    this.#resize(slot, 0);
    if (share.slots.size > 0) return;
    this.#shares.delete(share.identity);
    this.#byCount?.remove(share);
    this.#byBytes?.remove(share);
  }
}

/**
 * Makes a store for the `dedupe` option. It knows every call that is running, and the outcomes of
 * `maxSize` (default: 10000) that have finished, in about `maxBytes` of memory (default: no limit).
 * It makes room at the cost of the `identity` that holds most.
 * @throws TypeError if a limit is no whole number from 1 up.
 */
export function createDedupeStore(
  options: { maxSize?: number; maxBytes?: number } = {},
): DedupeStore {
  const { maxSize = DEFAULT_STORE_SIZE, maxBytes = Infinity } = checkOptions(options, {
    maxSize: (size) => Number.isInteger(size) && size > 0,
    maxBytes: isLimit,
  });
  const store = createStore(maxSize, byWholeKey(new FairEntries(maxSize, maxBytes)));
  store.noteAnonymous = () => {
    store.noteAnonymous = undefined;
    console.warn(
      '[Nexus] Endpoints share a dedupe store and have no `identity`, so one client can get the ' +
        "answer to another's call. Set `identity` to the authenticated user.",
    );
  };
  return store;
}
