/** The starts of a name that end with a segment, from the empty one up to the whole name. */
function prefixesOf(name: string): string[] {
  const prefixes = [''];
  for (let end = name.indexOf(':'); end >= 0; end = name.indexOf(':', end + 1)) {
    prefixes.push(name.slice(0, end + 1));
  }
  prefixes.push(name);
  return prefixes;
}

/** Items that each have a name, to be searched by pattern: the reverse of a `NameIndex`. */
export class PrefixIndex<Item extends { readonly name: string }> {
  readonly #itemsByPrefix = new Map<string, Set<Item>>();

  /** Tells whether the item is new. */
  add(item: Item): boolean {
    if (this.#itemsByPrefix.get('')?.has(item)) return false;
    for (const prefix of prefixesOf(item.name)) {
      const items = this.#itemsByPrefix.get(prefix) ?? new Set();
      this.#itemsByPrefix.set(prefix, items.add(item));
    }
    return true;
  }

  delete(item: Item): void {
    for (const prefix of prefixesOf(item.name)) {
      const items = this.#itemsByPrefix.get(prefix);
      if (items?.delete(item) && !items.size) this.#itemsByPrefix.delete(prefix);
    }
  }

  /** Those that a name or pattern may match: they share its segments up to the first wildcard. */
  candidatesFor(key: string): Item[] {
    if (this.#itemsByPrefix.size === 0) return [];
    const wildcard = key.indexOf('*');
    const prefix = wildcard < 0 ? key : key.slice(0, key.lastIndexOf(':', wildcard) + 1);
    return [...(this.#itemsByPrefix.get(prefix) ?? [])];
  }
}
