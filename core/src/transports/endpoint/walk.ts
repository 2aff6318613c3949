import { isObject } from '../../base/predicates';
import { isPlainObject } from '../../base/to-plain';

/** Lists the names of an object's members. */
type NamesOf = (value: object) => string[];

/** The order of its members is no part of a value. */
const sortedNamesOf: NamesOf = (value) => Object.keys(value).sort();

/** What an object holds. */
function partsOf(value: Record<string, unknown>, namesOf: NamesOf): unknown[] {
  if (Array.isArray(value)) return Object.values(value);
  if (value instanceof Map || value instanceof Set) return [...value];
  if (value instanceof Date) return [value.getTime()];
  if (value instanceof Error) return [value.message, value.stack, value.cause, value.data];
  // Its bytes can't be read synchronously.
  if (typeof Blob === 'function' && value instanceof Blob)
    return [value.size, value.type, value.name];
  // Such as a URL or a regular expression, which have no members.
  const parts: unknown[] = isPlainObject(value) ? [] : [String(value as unknown)];
  for (const name of namesOf(value)) {
    const member = value[name];
    if (member !== undefined) parts.push(name, member);
  }
  return parts;
}

function bytesOf(value: unknown): Uint8Array | undefined {
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (!ArrayBuffer.isView(value)) return undefined;
  return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
}

/**
 * Spells out a value of any depth, cycles included, as pieces of text and of binary data.
 * @throws what a getter of the value throws.
 */
export function walk(
  root: unknown,
  visit: (piece: string | Uint8Array) => void,
  namesOf = sortedNamesOf,
): void {
  const seen = new Set<unknown>();
  const ahead = [root];
  while (ahead.length > 0) {
    const value = ahead.pop();
    if (!isObject(value)) {
      visit(typeof value);
      visit(String(value));
    } else if (!seen.has(value)) {
      seen.add(value);
      const bytes = bytesOf(value);
      const parts = bytes ? [] : partsOf(value, namesOf);
      visit(bytes ?? `${Array.isArray(value) ? '[' : '{'}${parts.length}`);
      for (const part of parts) ahead.push(part);
    }
  }
}
