import { after, type Cancel } from '../../base/timers';

/** One timer for the calls of a burst that have the same timeout. A timer each is a sixth of their cost. */
export class SharedTimer {
  readonly #ms: number;
  readonly #startedAt: number;
  readonly #stop: Cancel;
  readonly #callbacks: ((() => void) | undefined)[] = [];
  #waiting = 0;

  constructor(ms: number, startedAt: number) {
    this.#ms = ms;
    this.#startedAt = startedAt;
    this.#stop = after(ms, () => this.#callbacks.forEach((callback) => callback?.()));
  }

  /** Whether it runs, and is due within a millisecond of such a timeout. */
  fits(ms: number, startedAt: number): boolean {
    return this.#waiting > 0 && ms === this.#ms && Math.abs(startedAt - this.#startedAt) < 1;
  }

  add(callback: () => void): Cancel {
    const index = this.#callbacks.push(callback) - 1;
    this.#waiting++;
    return () => {
      if (!this.#callbacks[index]) return;
      this.#callbacks[index] = undefined;
      this.#waiting--;
      if (this.#waiting === 0) this.#stop();
    };
  }
}
