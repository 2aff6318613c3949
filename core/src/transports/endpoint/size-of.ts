import { isObject } from '../../base/predicates';
import { walk } from './walk';

/** What an engine spends on a value beside its content, roughly. */
const OVERHEAD = 8;

/** The size of a plain object that holds no other, as many results are. It needs no walk. */
function sizeIfFlat(value: unknown): number | undefined {
  if (!isObject(value) || Object.getPrototypeOf(value) !== Object.prototype) return undefined;
  let bytes = OVERHEAD;
  for (const name in value) {
    const member = value[name];
    if (isObject(member)) return undefined;
    bytes += sizeOfPrimitive(name) + sizeOfPrimitive(member);
  }
  return bytes;
}

/** The walk spells it out as two pieces. */
const sizeOfPrimitive = (value: unknown): number =>
  2 * OVERHEAD + (typeof value).length + String(value).length;

/** An estimate of the bytes that it takes to keep a value. */
export function sizeOf(value: unknown): number {
  let bytes = 0;
  try {
    const flatSize = sizeIfFlat(value);
    if (flatSize !== undefined) return flatSize;
    walk(value, (piece) => (bytes += OVERHEAD + piece.length), Object.keys);
  } catch {
    // A result that can't be read counts as far as it could.
  }
  return bytes;
}
