/**
 * First in, first out, in constant time on average: `Array.shift` copies a long array, and a linked
 * list is slow for the garbage collector to walk.
 */
export class Queue<Item> {
  size = 0;
  #arriving: Item[] = [];
  /** The older items, the oldest last. */
  #leaving: Item[] = [];

  /** The item that `shift` would return, if it holds any. */
  get first(): Item | undefined {
    return this.#leaving.at(-1) ?? this.#arriving[0];
  }

  /** The item that was added last, if it holds any. */
  get last(): Item | undefined {
    return this.#arriving.at(-1) ?? this.#leaving[0];
  }

  push(item: Item): void {
    this.size++;
    this.#arriving.push(item);
  }

  /** The queue must not be empty. */
  shift(): Item {
    if (!this.#leaving.length) {
      this.#leaving = this.#arriving.reverse();
      this.#arriving = [];
    }
    this.size--;
    return this.#leaving.pop()!;
  }

  clear(): void {
    this.size = 0;
    this.#arriving = [];
    this.#leaving = [];
  }
}
