import { isObject } from './predicates';

/** Objects are not printed: that could run their code, or throw. */
export function show(value: unknown): string {
  if (typeof value === 'string') return `"${value}"`;
  return Object(value) === value ? typeof value : String(value);
}

/** Unless `ok`, throws a `TypeError` that names the argument or option, and what was `expected`. */
export function ensure(ok: unknown, what: string, value: unknown, expected?: string): void {
  if (ok) return;
  const hint = expected ? ` (expected ${expected})` : '';
  throw new TypeError(`[Nexus] Invalid ${what}: ${show(value)}${hint}`);
}

/** Returns something truthy for a value that makes sense. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- the value is what is in doubt
export type Rule = (value: any, option: string) => unknown;

/** A rule whose error says what was `expected`. */
export function expecting(expected: string, rule: Rule): Rule {
  return (value, option) => {
    ensure(rule(value, option), option, value, expected);
    return true;
  };
}

/** The rule of each option, by its name. */
export type Rules = Record<string, Rule>;

/**
 * Throws a `TypeError` unless `options` is an object, or for the first option that breaks its rule.
 * One that is `undefined`, or has no rule, passes.
 */
export function checkOptions<Options>(options: Options, rules: Rules, what = 'options'): Options {
  ensure(isObject(options), what, options);
  for (const name in options) {
    const value = options[name];
    if (value === undefined || !Object.hasOwn(rules, name)) continue;
    ensure(rules[name]!(value, name), name, value);
  }
  return options;
}

/**
 * The rule of an option that is a record by name or pattern.
 * @throws TypeError for the first entry that breaks `rule`.
 */
export function ensureEach(record: unknown, what: string, rule: Rule): boolean {
  if (!isObject(record)) return false;
  for (const [key, value] of Object.entries(record)) {
    ensure(key && rule(value, key), `${what}.${key}`, value);
  }
  return true;
}
