import { createMatcher } from 'nexus-bus';

const MAX_MATCHERS = 2000;
const matchers = /* @__PURE__ */ new Map<string, (name: string) => boolean>();

/** Whether a pattern names nothing, as that of a logger does. */
export const isCatchAll = (key: string): boolean => /^\*[*:]*$/.test(key);

/** The pattern whose every `*` spans colons. */
export const widen = (pattern: string): string => pattern.replace(/\*+/g, '**');

/** Whether a listener of `key` gets `name`. */
export function matches(key: string, name: string, isGreedy?: boolean): boolean {
  if (!key.includes('*')) return key === name;
  const pattern = isGreedy ? widen(key) : key;
  if (matchers.size > MAX_MATCHERS) matchers.clear();
  if (!matchers.has(pattern)) matchers.set(pattern, createMatcher([pattern]));
  return matchers.get(pattern)!(name);
}

/** `job:*` for `job:17`. */
export const familyOf = (name: string): string =>
  /\d/.test(name) ? name.replace(/[^:]+/g, (part) => (/\d/.test(part) ? '*' : part)) : name;
