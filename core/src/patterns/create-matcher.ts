import { check } from '../base/check';
import { checkKey } from './names';
import { addPattern, createIndex, matchName } from './pattern-index';

/** As `createMatcher`, but with `greedy` a `*` also spans `:`. */
export function compile(keys: readonly string[], greedy?: boolean): (name: string) => boolean {
  const index = createIndex<string>();
  for (const key of keys) {
    checkKey(key);
    addPattern(index, key, key, greedy);
  }
  return (name) => matchName(index, name).length > 0;
}

/**
 * Makes a test of whether a name matches any of these names and patterns.
 * @throws TypeError if one of them is empty or no string.
 */
export function createMatcher(namesAndPatterns: readonly string[]): (name: string) => boolean {
  check(Array.isArray(namesAndPatterns), 'Names and patterns', 'an array', namesAndPatterns);
  return compile(namesAndPatterns);
}
