import type { Conclude } from '../requests/request';

/** What a request comes to further in, as one middleware gets it from `next`. */
export class InnerOutcome {
  readonly promise: Promise<unknown>;
  #settlePromise!: Conclude;
  #outcome: [ok: boolean, value: unknown] | undefined;
  #follower: Conclude | undefined;

  constructor() {
    this.promise = new Promise((resolve, reject) => {
      this.#settlePromise = (ok, value) => (ok ? resolve(value) : reject(value));
    });
    // A middleware may ignore the promise, and that must be no unhandled rejection.
    this.promise.catch(() => {});
  }

  /** The first call counts. */
  readonly settle: Conclude = (ok, value) => {
    if (this.#outcome) return;
    this.#outcome = [ok, value];
    this.#settlePromise(ok, value);
    this.#follower?.(ok, value);
  };

  /** As `promise.then`, but at once, so that `return next()` changes no order. */
  follow(follower: Conclude): void {
    if (this.#outcome) follower(...this.#outcome);
    else this.#follower = follower;
  }
}
