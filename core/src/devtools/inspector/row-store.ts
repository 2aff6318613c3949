import { Queue } from '../../base/queue';
import { familyOf } from './names';
import type { Row } from './row';

const MAX_ROWS = 1000;
/** In the values that the payloads of one shelf hold, which comes to some tens of MB. */
const MAX_WEIGHT = 1_000_000;
/** A name is rare while no more rows than this have it. */
const RARE = 20;

interface Shelf {
  readonly rows: Queue<Row>;
  weight: number;
}

interface Place {
  readonly family: string;
  shelf: Shelf;
  weight: number;
}

const createShelf = (): Shelf => ({ rows: new Queue(), weight: 0 });

/** Keeps the newest rows, and beyond those the ones that a flood must not push out. */
export class RowStore {
  /** How many rows were added, also those that have had to make room. */
  total = 0;
  readonly #recent = createShelf();
  readonly #rare = createShelf();
  readonly #wanted = createShelf();
  /** In the order of their adding. */
  readonly #places = new Map<Row, Place>();
  readonly #counts = new Map<string, number>();
  readonly #isWanted: (row: Row) => boolean;
  readonly #onGone: (row: Row) => void;

  constructor(isWanted: (row: Row) => boolean, onGone: (row: Row) => void) {
    this.#isWanted = isWanted;
    this.#onGone = onGone;
  }

  has(row: Row): boolean {
    return this.#places.has(row);
  }

  /** The oldest first. */
  toArray(): Row[] {
    return [...this.#places.keys()];
  }

  add(row: Row): void {
    const family = familyOf(row.name);
    this.total++;
    this.#counts.set(family, (this.#counts.get(family) ?? 0) + 1);
    this.#places.set(row, { family, shelf: this.#recent, weight: row.payload.weight });
    this.#shelve(row, this.#recent);
  }

  /** Counts what a row has gained or lost since it was added, such as a reply. */
  reweigh(row: Row, change: number): void {
    const place = this.#places.get(row);
    if (!place) return;
    place.weight += change;
    place.shelf.weight += change;
  }

  #shelve(row: Row, shelf: Shelf): void {
    const place = this.#places.get(row)!;
    const { rows } = shelf;
    place.shelf = shelf;
    shelf.weight += place.weight;
    rows.push(row);
    while (rows.size > MAX_ROWS || (shelf.weight > MAX_WEIGHT && rows.size > 1)) {
      this.#pushOut(rows.shift());
    }
  }

  #pushOut(row: Row): void {
    const { family, shelf, weight } = this.#places.get(row)!;
    const count = this.#counts.get(family)!;
    shelf.weight -= weight;
    if (shelf === this.#recent && count <= RARE) return this.#shelve(row, this.#rare);
    if (shelf !== this.#wanted && this.#isWanted(row)) return this.#shelve(row, this.#wanted);
    if (count > 1) this.#counts.set(family, count - 1);
    else this.#counts.delete(family);
    this.#places.delete(row);
    this.#onGone(row);
  }
}
