import type { Cancel } from '../base/timers';
import { addPattern, createIndex, matchName, removePattern } from './pattern-index';

interface Entry<Item> {
  item: Item;
  order: number;
}

/** Items that each ask for some names and patterns. Those that don't match a name cost it nothing. */
export class NameIndex<Item> {
  readonly #trie = createIndex();
  readonly #entriesByKey = new Map<string, Set<Entry<Item>>>();
  #added = 0;
  /** A name is often looked up several times in a row. */
  #lastFound: { name: string; items: readonly Item[] } | undefined;

  /** Returns the function that removes the item. */
  add(keys: readonly string[], item: Item): Cancel {
    const entry = { item, order: this.#added++ };
    const ownKeys = [...keys];
    this.#lastFound = undefined;
    for (const key of ownKeys) {
      const entries = this.#entriesByKey.get(key) ?? new Set();
      this.#entriesByKey.set(key, entries.add(entry));
      addPattern(this.#trie, key);
    }
    return () => ownKeys.forEach((key) => this.#remove(key, entry));
  }

  /** The items that ask for this name, in the order in which they were added. */
  find(name: string): readonly Item[] {
    if (this.#lastFound?.name !== name) this.#lastFound = { name, items: this.#search(name) };
    return this.#lastFound.items;
  }

  #search(name: string): Item[] {
    const keys = matchName(this.#trie, name);
    let entries: Entry<Item>[] = [];
    for (const key of keys) {
      for (const entry of this.#entriesByKey.get(key)!) entries.push(entry);
    }
    if (keys.length > 1) entries = [...new Set(entries)].sort((a, b) => a.order - b.order);
    return entries.map(({ item }) => item);
  }

  #remove(key: string, entry: Entry<Item>): void {
    const entries = this.#entriesByKey.get(key);
    this.#lastFound = undefined;
    if (!entries?.delete(entry) || entries.size) return;
    this.#entriesByKey.delete(key);
    removePattern(this.#trie, key);
  }
}
