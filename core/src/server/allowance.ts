import { now } from '../base/timers';

const SECOND = 1000;

/** Counts what a client does, a second at a time. */
export class Allowance {
  readonly #perSecond: number;
  #used = 0;
  #startedAt = -SECOND;

  constructor(perSecond: number) {
    this.#perSecond = perSecond;
  }

  get isExceeded(): boolean {
    return this.#used > this.#perSecond;
  }

  /** The ms until it is renewed. */
  get wait(): number {
    return Math.max(this.#startedAt + SECOND - now(), 0);
  }

  use(count: number): void {
    // A whole number takes no memory of its own.
    const time = Math.floor(now());
    if (time - this.#startedAt >= SECOND) {
      this.#startedAt = time;
      this.#used = 0;
    }
    this.#used += count;
  }
}
