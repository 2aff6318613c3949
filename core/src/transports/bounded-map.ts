import { Ring } from '../base/ring';

/** A map that holds the `capacity` keys that were added last, and forgets older ones. */
export class BoundedMap<Value> {
  readonly #values = new Map<unknown, Value>();
  /** The order of the keys. Asking a `Map` for its oldest key gets slower with each deletion. */
  readonly #keys: Ring<unknown>;

  constructor(capacity: number) {
    this.#keys = new Ring(capacity);
  }

  get(key: unknown): Value | undefined {
    return this.#values.get(key);
  }

  set(key: unknown, value: Value): void {
    if (!this.#values.has(key)) {
      const oldest = this.#keys.add(key);
      this.#values.delete(oldest);
    }
    this.#values.set(key, value);
  }
}
