import { isPlainObject } from '../base/to-plain';

type Parts = Record<string, unknown>;

/** What an object is compared by, or `undefined` if its contents are hidden. */
function partsOf(value: object): object | undefined {
  if (Array.isArray(value) || isPlainObject(value)) return value;
  if (value instanceof Date) return [value.getTime()];

  // Reading an iterator would use it up.
  const isCollection = Symbol.iterator in value && !('next' in value);
  if (isCollection) return [...(value as Iterable<unknown>)];
  if (Object.keys(value).length > 0) return value;

  // A URL, a RegExp and a Temporal value have no fields, but their text says everything.
  const hasOwnText = value.toString !== Object.prototype.toString;
  return hasOwnText ? [String(value)] : undefined;
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/**
 * Whether two payloads hold the same data. Functions are not data, so any two count as the same:
 * otherwise an inline callback would send a request at every render.
 */
export function sameStructure(
  a: unknown,
  b: unknown,
  visitedPairs = new Map<object, object[]>(),
): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a === 'function' && typeof b === 'function') return true;
  if (!isObject(a) || !isObject(b)) return false;

  const isSameKind = a.constructor === b.constructor || (isPlainObject(a) && isPlainObject(b));
  if (!isSameKind) return false;

  // A pair that comes up again is in a cycle, or has already been found the same.
  const comparedWithA = visitedPairs.get(a) ?? [];
  if (comparedWithA.includes(b)) return true;
  visitedPairs.set(a, [...comparedWithA, b]);

  const left = partsOf(a) as Parts | undefined;
  const right = partsOf(b) as Parts | undefined;
  if (!left || !right) return false;
  const keys = Object.keys(left);
  if (keys.length !== Object.keys(right).length) return false;
  return keys.every(
    (key) => Object.hasOwn(right, key) && sameStructure(left[key], right[key], visitedPairs),
  );
}
