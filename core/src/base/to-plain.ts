type Fields = Record<string, unknown>;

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

    // Each copy is known before it is filled, so that a cycle finds it.
    if (source instanceof Map && source.constructor === Map) {
      const map = new Map();
      copies.set(source, map);
      source.forEach((item, key) => map.set(copy(key), copy(item)));
    } else if (source instanceof Set && source.constructor === Set) {
      const set = new Set();
      copies.set(source, set);
      source.forEach((item) => set.add(copy(item)));
    } else if (Array.isArray(source) || isPlainObject(source)) {
      // Spreading first makes a key named `__proto__` an own field, which is then safe to assign.
      const fields = (Array.isArray(source) ? [...source] : { ...source }) as Fields;
      copies.set(source, fields);
      for (const key of Object.keys(fields)) fields[key] = copy(fields[key]);
    } else {
      copies.set(source, unwrap ? unwrap(source) : source);
    }
    return copies.get(source);
  }

  return copy(value) as Value;
}
