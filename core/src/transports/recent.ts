/** A map that forgets. It holds the last `size` entries, and never more than twice as many. */
export interface Recent<Value> {
  get(key: unknown): Value | undefined;
  set(key: unknown, value: Value): void;
}

// Two generations, the older dropped whole: taking the oldest key from a `Map` one by one is slow.
export function createRecent<Value>(size: number): Recent<Value> {
  let young = new Map<unknown, Value>();
  let old = young;
  return {
    get: (key) => young.get(key) ?? old.get(key),
    set(key, value) {
      if (young.set(key, value).size < size) return;
      old = young;
      young = new Map();
    },
  };
}
