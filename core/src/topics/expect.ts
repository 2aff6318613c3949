/** Throws a `TypeError` unless `ok`. The bus's checks say more, but would not fit a topic's size. */
export function expect(ok: unknown, what: string): asserts ok {
  if (!ok) throw new TypeError(`[Nexus] Expected ${what}`);
}

export function expectFunction(value: unknown, name: string): void {
  expect(typeof value === 'function', `${name} to be a function`);
}
