import { isPlainObject } from '../base/to-plain';

/** What an object is compared by: its parts by key, or nothing if it keeps them to itself. */
function partsOf(value: object): object | undefined {
  if (Array.isArray(value) || isPlainObject(value)) return value;
  if (value instanceof Date) return [+value];
  // An iterator would be used up by looking.
  if (Symbol.iterator in value && !('next' in value)) return [...(value as Iterable<unknown>)];
  if (Object.keys(value).length) return value;
  // A URL, a RegExp and a Temporal value have no fields, but say all in their text.
  return value.toString === Object.prototype.toString ? undefined : [String(value)];
}

/**
 * Whether two payloads hold the same data. Functions are not data, so any two count as the same:
 * otherwise an inline callback would send a request at every render.
 */
export function sameStructure(a: unknown, b: unknown, met = new Map<object, object[]>()): boolean {
  if (Object.is(a, b) || (typeof a === 'function' && typeof b === 'function')) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return false;
  if (a.constructor !== b.constructor && !(isPlainObject(a) && isPlainObject(b))) return false;

  // A pair that comes up again is in a cycle, or has been found the same.
  const partners = met.get(a) ?? [];
  if (partners.includes(b)) return true;
  met.set(a, [...partners, b]);

  const [left, right] = [a, b].map(partsOf) as (Record<string, unknown> | undefined)[];
  if (!left || !right) return false;
  const keys = Object.keys(left);
  return (
    keys.length === Object.keys(right).length &&
    keys.every((key) => Object.hasOwn(right, key) && sameStructure(left[key], right[key], met))
  );
}
