/**
 * First in, first out, in constant time on average: `Array.shift` copies a long array, and a linked
 * list is slow for the garbage collector to walk.
 */
export class Queue<Item> {
  size = 0;
  #arriving: Item[] = [];
  /** The older items, the oldest last. */
  #leaving: Item[] = [];

  push(item: Item): void {
    this.size++;
    this.#arriving.push(item);
  }

  /** The queue must not be empty. */
  shift(): Item {
    if (!this.#leaving.length) this.#leaving = this.#arriving.splice(0).reverse();
    this.size--;
    return this.#leaving.pop()!;
  }

  clear(): void {
    this.size = this.#arriving.length = this.#leaving.length = 0;
  }
}
