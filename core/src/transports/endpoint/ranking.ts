/** Knows the first of its items, though their order keeps changing. It is a binary heap. */
export class Ranking<Item> {
  readonly #items: Item[] = [];
  readonly #places = new Map<Item, number>();

  constructor(readonly outranks: (a: Item, b: Item) => boolean) {}

  /** It must not be empty. */
  get first(): Item {
    return this.#items[0]!;
  }

  /** Adds an item, or moves one whose rank has changed. */
  place(item: Item): void {
    this.#settle(item, this.#places.get(item) ?? this.#items.length);
  }

  remove(item: Item): void {
    const place = this.#places.get(item)!;
    const last = this.#items.pop()!;
    this.#places.delete(item);
    if (last !== item) this.#settle(last, place);
  }

  /** Moves the others out of its way, and only then puts it down. */
  #settle(item: Item, place: number): void {
    for (;;) {
      const next = this.#betterPlace(item, place);
      if (next === undefined) return this.#put(item, place);
      this.#put(this.#items[next]!, place);
      place = next;
    }
  }

  /** The place of the parent or the child that `item` has to swap with, if any. */
  #betterPlace(item: Item, place: number): number | undefined {
    const items = this.#items;
    const parent = (place - 1) >> 1;
    if (place > 0 && this.outranks(item, items[parent]!)) return parent;
    let child = 2 * place + 1;
    if (child + 1 < items.length && this.outranks(items[child + 1]!, items[child]!)) child++;
    return child < items.length && this.outranks(items[child]!, item) ? child : undefined;
  }

  #put(item: Item, place: number): void {
    this.#items[place] = item;
    this.#places.set(item, place);
  }
}
