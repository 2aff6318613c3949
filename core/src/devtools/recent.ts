/** The last `limit` items of a sequence. */
export class Recent<Item> {
  readonly #ring: Item[] = [];
  readonly #limit: number;
  /** How many have been added in all. */
  total = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** How many have had to make room. */
  get omitted(): number {
    return this.total - this.#ring.length;
  }

  /** Returns the item that made room, if one did. */
  add(item: Item): Item | undefined {
    const at = this.total++ % this.#limit;
    const oldest = this.#ring[at];
    this.#ring[at] = item;
    return oldest;
  }

  /** Oldest first. */
  all(): Item[] {
    const oldest = this.total % this.#limit;
    return this.#ring.slice(oldest).concat(this.#ring.slice(0, oldest));
  }
}
