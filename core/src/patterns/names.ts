import { check } from '../base/check';

export const isPattern = (key: string): boolean => key.includes('*');

/** Accepts a name or a pattern. */
export function checkKey(key: unknown): asserts key is string {
  check(typeof key === 'string' && key, 'A name', 'a non-empty string', key);
}

/** Accepts a name, but no pattern. */
export function checkName(name: unknown): asserts name is string {
  checkKey(name);
  check(!isPattern(name), 'This name', 'exact, with no * for a pattern', name);
}
