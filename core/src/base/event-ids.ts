import { randomId, shortId } from './ids';
import { Queue } from './queue';

// An event that can reach a bus by two ways carries an id, `<bus>.<run>#<index>`, so that it is
// delivered once. A run is up to 32 events of one millisecond, and is remembered as one entry, so a
// large burst fits. Each run starts at random: from a counter, one peer could work out the next ids
// of another, use them up, and so silence it.

const RUN_LENGTH = 32;

/** A peer's ids are kept, so their length is limited. */
const MAX_ID_LENGTH = 128;

export const isEventId = (id: unknown): id is string =>
  typeof id === 'string' && id !== '' && id.length <= MAX_ID_LENGTH;

/** Makes the ids of one bus's events. */
export class EventIds {
  /** All of them start with this, so a bus knows its own, however long they have been away. */
  readonly prefix = `${randomId()}.`;
  #run = '';
  #startedAt = 0;
  #used = RUN_LENGTH;

  next(): string {
    const now = Date.now();
    if (this.#used === RUN_LENGTH || now !== this.#startedAt) {
      this.#run = this.prefix + shortId();
      this.#startedAt = now;
      this.#used = 0;
    }
    return `${this.#run}#${this.#used++}`;
  }
}

/** The runs that one source was the first to bring, the oldest first. */
type Share = Queue<string>;

/** One source can take up half of the memory at most, and so can't flush out the others' ids. */
const MOST_RUNS = 40_000;
const MOST_RUNS_OF_ONE = 20_000;
/** Finding the oldest key of a `Map` gets slow after many deletions, so they go in lots. */
const FORGOTTEN_AT_ONCE = 1000;

/** An id of another shape, such as those of the first release, is a run of one. */
function parse(id: string): { run: string; bit: number } {
  const [, run = id, index = 0] = /^(.+)#([12]?\d|3[01])$/.exec(id) ?? [];
  return { run, bit: 1 << Number(index) };
}

/** Remembers the ids of the latest events that came in. */
export class SeenEvents {
  readonly #runs = new Map<string, { bits: number; share: Share }>();
  readonly #shares = new WeakMap<object, Share>();

  /** Notes an id that `source` has brought, and tells whether it is new. */
  add(id: string, source: object): boolean {
    const { run, bit } = parse(id);
    const known = this.#runs.get(run);
    if (known) {
      const isNew = (known.bits & bit) === 0;
      known.bits |= bit;
      return isNew;
    }
    const share = this.#shares.get(source) ?? new Queue();
    this.#shares.set(source, share);
    this.#makeRoom(share);
    share.push(run);
    this.#runs.set(run, { bits: bit, share });
    return true;
  }

  #makeRoom(share: Share): void {
    const runs = this.#runs;
    if (share.size >= MOST_RUNS_OF_ONE) runs.delete(share.shift());
    if (runs.size < MOST_RUNS) return;
    for (const oldest of runs.values()) {
      runs.delete(oldest.share.shift());
      if (runs.size <= MOST_RUNS - FORGOTTEN_AT_ONCE) return;
    }
  }
}
