/** Keeps the newest items of a sequence, and drops the oldest to make room, in constant time. */
export class Ring<Item> {
  /** How many items it keeps: a whole number from 0 up, or `Infinity`. */
  readonly capacity: number;
  /** How many items were added since it was made or cleared, dropped ones included. */
  total = 0;
  #items: Item[] = [];

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  /** How many items it holds. */
  get size(): number {
    return this.#items.length;
  }

  /** The item that was added last, if it holds any. */
  get newest(): Item | undefined {
    return this.#items[(this.total - 1) % this.capacity];
  }

  /** Returns the item that was dropped to make room, if one was. */
  add(item: Item): Item | undefined {
    const index = this.total % this.capacity;
    this.total++;
    if (this.capacity === 0) return item;
    const dropped = this.#items[index];
    this.#items[index] = item;
    return dropped;
  }

  /** A copy of the items, the oldest first. */
  toArray(): Item[] {
    const oldest = this.total % this.capacity;
    return this.#items.slice(oldest).concat(this.#items.slice(0, oldest));
  }

  clear(): void {
    this.total = 0;
    this.#items = [];
  }
}
