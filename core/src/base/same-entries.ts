import { isObject } from './predicates';
import { isPlainObject } from './to-plain';

const isRecord = (value: unknown): value is Record<string, unknown> =>
  isObject(value) && (Array.isArray(value) || isPlainObject(value));

/** Whether two options are one value, or literals that hold the same values, two levels deep. */
export function sameEntries(a: unknown, b: unknown, levels = 2): boolean {
  if (Object.is(a, b)) return true;
  if (!levels || !isRecord(a) || !isRecord(b)) return false;
  return Object.keys({ ...a, ...b }).every((key) => sameEntries(a[key], b[key], levels - 1));
}
