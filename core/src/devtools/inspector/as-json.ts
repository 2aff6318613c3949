/** A smaller value is quick to copy, and a larger one is not worth keeping as text. */
const MIN_SIZE = 2000;
const MAX_SIZE = 4_000_000;
/** Also what ends the walk through a cycle. */
const MAX_DEPTH = 30;
const SIZE_OF_A_VALUE = 8;

/**
 * A large value as JSON, if that loses nothing of it. One text is quicker to make than a copy of
 * thousands of objects, and gives the garbage collector nothing to walk through.
 */
export function asJson(root: unknown): string | undefined {
  let size = 0;

  function isFaithful(value: unknown, depth: number): boolean {
    size += typeof value === 'string' ? value.length : SIZE_OF_A_VALUE;
    if (size > MAX_SIZE || depth > MAX_DEPTH) return false;
    if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true;
    if (typeof value !== 'object') return Number.isFinite(value) && !Object.is(value, -0);
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype === Array.prototype) {
      for (const item of value as unknown[]) if (!isFaithful(item, depth + 1)) return false;
      return true;
    }
    if (prototype !== Object.prototype) return false;
    for (const key in value) if (!isFaithful(value[key as keyof object], depth + 1)) return false;
    return true;
  }

  try {
    return isFaithful(root, 0) && size >= MIN_SIZE ? JSON.stringify(root) : undefined;
  } catch {
    // A getter throws, or it is a revoked proxy.
    return undefined;
  }
}
