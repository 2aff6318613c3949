import { ensure } from '../base/check';

/** On a server, a misspelt option or limit must not pass for one that is set. */
export function ensureKnownKeys(what: string, given: object, known: string[]): void {
  for (const [name, value] of Object.entries(given)) {
    ensure(value === undefined || known.includes(name), `key of ${what}`, name, known.join(', '));
  }
}
