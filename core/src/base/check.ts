/** Objects are not printed: that could run their code, or throw. */
const show = (value: unknown): string =>
  typeof value === 'string' ? `"${value}"` : Object(value) === value ? typeof value : String(value);

/** Throws a `TypeError` that names the argument or option, unless `ok`. */
export function ensure(ok: unknown, what: string, value: unknown): void {
  if (!ok) throw new TypeError(`[Nexus] Invalid ${what}: ${show(value)}`);
}

/** As `ensure`, and also says what was `expected`. */
export function check(ok: unknown, what: string, expected: string, value: unknown): asserts ok {
  if (!ok) throw new TypeError(`[Nexus] ${what} must be ${expected}, not ${show(value)}`);
}

/** Accepts a number from `min` to `max`, or an option that was left out. */
export function checkNumber(value: unknown, what: string, min = 0, max = Infinity): void {
  if (value === undefined || (typeof value === 'number' && value >= min && value <= max)) return;
  check(false, what, `a number from ${min} to ${max}`, value);
}

/** Accepts a whole number from `min` up, `Infinity`, or an option that was left out. */
export function checkCount(value: unknown, what: string, min = 0): void {
  checkNumber(value, what, min);
  check(!((value as number) % 1), what, 'a whole number', value);
}

/** Accepts a value of that type other than `null`, or an option that was left out. */
export function checkType(
  value: unknown,
  what: string,
  type: 'function' | 'string' | 'boolean' | 'object',
): void {
  if (value === undefined || (typeof value === type && value !== null)) return;
  check(false, what, `of type ${type}`, value);
}

/** Accepts a function, and nothing else. */
export function checkFunction(value: unknown, what: string): void {
  check(typeof value === 'function', what, 'a function', value);
}

/** Accepts an `AbortSignal` of any realm, or an option that was left out. */
export function checkSignal(value: AbortSignal | undefined): void {
  check(value === undefined || value?.addEventListener, 'signal', 'an AbortSignal', value);
}
