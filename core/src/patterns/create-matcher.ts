import { ensure } from '../base/check';
import { checkKey } from './names';
import { addPattern, createIndex, matchName } from './pattern-index';

/** Makes a function that lists those of `keys` that match a name. With `greedy`, `*` spans `:`. */
export function compile(keys: readonly string[], greedy?: boolean): (name: string) => string[] {
  const index = createIndex();
  for (const key of keys) addPattern(index, key, greedy);
  return (name) => matchName(index, name);
}

/**
 * Makes a test of whether a name matches any of these names and patterns.
 * @throws TypeError if one of them is empty or no string.
 */
export function createMatcher(namesAndPatterns: readonly string[]): (name: string) => boolean {
  ensure(Array.isArray(namesAndPatterns), 'names and patterns', namesAndPatterns, 'an array');
  namesAndPatterns.forEach(checkKey);
  const matching = compile(namesAndPatterns);
  return (name) => matching(name).length > 0;
}
