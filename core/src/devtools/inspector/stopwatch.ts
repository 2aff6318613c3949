/** What an event or request can spend its time on, in the order in which that usually happens. */
export const PHASES = {
  chaos: 'held back by chaos',
  middleware: 'waiting for middleware',
  lane: 'in the lane',
  open: 'waiting for a responder',
  listener: 'until a listener replied',
  offline: 'waiting for a connection',
  remote: 'in another context',
  work: 'in the handler',
  backoff: 'waiting to retry',
} as const;
export type Phase = keyof typeof PHASES;
export type Times = Partial<Record<Phase, number>>;

/** After `ms`, the time counts for another phase. */
export interface Limit {
  readonly ms: number;
  readonly then: Phase;
}

/** Divides a stretch of time among phases. */
export class Stopwatch {
  #spent: Times = {};
  #phase: Phase | undefined;
  #since = 0;
  #limit: Limit | undefined;

  /**
   * Ends the current phase, and starts another unless that is `undefined`. The trace tells how long
   * a delay will be, but not when it is over: that is what `limit` is for.
   */
  enter(now: number, phase: Phase | undefined, limit?: Limit): void {
    this.#addTo(this.#spent, now);
    this.#phase = phase;
    this.#since = now;
    this.#limit = limit;
  }

  get phase(): Phase | undefined {
    return this.#phase;
  }

  get isRunning(): boolean {
    return this.#phase !== undefined;
  }

  /** Counts the time of a past phase as that of another, which it has turned out to be. */
  rename(from: Phase, to: Phase): void {
    const { [from]: ms, ...rest } = this.#spent;
    if (ms) this.#spent = { ...rest, [to]: (this.#spent[to] ?? 0) + ms };
  }

  read(now: number): Times {
    return this.#addTo({ ...this.#spent }, now);
  }

  #addTo(times: Times, now: number): Times {
    if (!this.#phase) return times;
    const elapsed = now - this.#since;
    const own = Math.min(elapsed, this.#limit?.ms ?? Infinity);
    times[this.#phase] = (times[this.#phase] ?? 0) + own;
    if (this.#limit && elapsed > own) {
      times[this.#limit.then] = (times[this.#limit.then] ?? 0) + elapsed - own;
    }
    return times;
  }
}

export const totalOf = (times: Times): number => Object.values(times).reduce((a, b) => a + b, 0);
