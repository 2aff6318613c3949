import { ensure } from '../base/check';
import { isText } from '../base/predicates';

export const isPattern = (key: string): boolean => key.includes('*');

/** What comes before the first wildcard. All names that match start with it. */
export const stemOf = (key: string): string => key.split('*', 1)[0]!;

export const checkKey = (key: string): void => ensure(isText(key), 'name', key);

/** Accepts a name, but no pattern. */
export const checkName = (name: string): void =>
  ensure(isText(name) && !isPattern(name), 'name (must be exact, no pattern)', name);
