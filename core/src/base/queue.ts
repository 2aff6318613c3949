interface Link<Item> {
  item: Item;
  next: Link<Item> | undefined;
}

/** First in, first out, in constant time: `Array.shift` copies a long array. */
export class Queue<Item> {
  size = 0;
  #first: Link<Item> | undefined;
  #last: Link<Item> | undefined;

  push(item: Item): void {
    const link: Link<Item> = { item, next: undefined };
    if (this.size++) this.#last!.next = link;
    else this.#first = link;
    this.#last = link;
  }

  /** The queue must not be empty. */
  shift(): Item {
    const { item, next } = this.#first!;
    this.#first = next;
    if (!--this.size) this.#last = undefined;
    return item;
  }

  clear(): void {
    this.size = 0;
    this.#first = this.#last = undefined;
  }
}
