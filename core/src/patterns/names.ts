import { ensure } from '../base/check';

export const isPattern = (key: string): boolean => key.includes('*');

/** Whether this is a name or a pattern. */
export const isKey = (key: unknown): unknown => typeof key === 'string' && key;

export const checkKey = (key: string): void => ensure(isKey(key), 'name', key);

/** Accepts a name, but no pattern. */
export const checkName = (name: string): void =>
  ensure(isKey(name) && !isPattern(name), 'name (must be exact, no pattern)', name);
