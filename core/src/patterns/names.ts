import { ensure } from '../base/check';
import { isText } from '../base/predicates';

export const isPattern = (key: string): boolean => key.includes('*');

export const checkKey = (key: string): void => ensure(isText(key), 'name', key);

/** Accepts a name, but no pattern. */
export const checkName = (name: string): void =>
  ensure(isText(name) && !isPattern(name), 'name (must be exact, no pattern)', name);
