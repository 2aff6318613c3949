/** Whether this is an object literal, of any realm, or a proxy of one. */
export function isPlainObject(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return !prototype || !Object.getPrototypeOf(prototype);
}

/**
 * Copies the plain objects, arrays, maps and sets in a value, cycles included. The copy holds none
 * of the proxies that Vue's `reactive()` and Svelte's `$state` put around those, which `postMessage`
 * refuses. Any other object goes through `unwrap`, and by default stays as it is.
 */
export function toPlain<Value>(value: Value, unwrap?: (instance: object) => unknown): Value {
  const copies = new Map<object, unknown>();

  function copy(source: unknown): unknown {
    if (typeof source !== 'object' || !source) return source;
    if (copies.has(source)) return copies.get(source);

    const start = <Copy>(empty: Copy): Copy => (copies.set(source, empty), empty);
    if (source instanceof Map && source.constructor === Map) {
      const map = start(new Map());
      source.forEach((item, key) => map.set(copy(key), copy(item)));
    } else if (source instanceof Set && source.constructor === Set) {
      const set = start(new Set());
      source.forEach((item) => set.add(copy(item)));
    } else if (Array.isArray(source) || isPlainObject(source)) {
      // Spreading first makes a key named `__proto__` an own field, which is then safe to assign.
      const fields = start(Array.isArray(source) ? [...source] : { ...source }) as Record<
        string,
        unknown
      >;
      for (const key of Object.keys(fields)) fields[key] = copy(fields[key]);
    } else {
      start(unwrap ? unwrap(source) : source);
    }
    return copies.get(source);
  }

  return copy(value) as Value;
}
