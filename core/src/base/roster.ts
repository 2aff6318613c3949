/** Knows its place in a roster. */
export interface Member {
  rosterIndex: number;
}

/**
 * A set, in no order, for members that come and go in great numbers. A `Set` would not do: the tables
 * that it outgrows keep pointing at their members, so that the garbage collector has to copy them
 * all long after they have left.
 */
export class Roster<Item extends Member> {
  readonly #items: Item[] = [];

  get size(): number {
    return this.#items.length;
  }

  add(item: Item): void {
    item.rosterIndex = this.#items.length;
    this.#items.push(item);
  }

  /** The item must be in it. The last one takes its place. */
  delete(item: Item): void {
    const last = this.#items.pop()!;
    if (last === item) return;
    this.#items[item.rosterIndex] = last;
    last.rosterIndex = item.rosterIndex;
  }

  toArray(): Item[] {
    return [...this.#items];
  }
}
