import { tryNameOf } from './keys';
import type { Run, Waiter } from './runs';

const nameOf = ({ endpoint, call }: Waiter): string => tryNameOf(endpoint, call.from, call.id!);

/** The tries that wait for runs: the run of each by its name, and how many each identity has. */
class TryIndex {
  readonly runs = new Map<string, Run>();
  readonly counts = new Map<string | undefined, number>();

  constructor(runs: Iterable<Run>) {
    for (const run of runs) run.waiters.forEach((waiter) => this.add(run, waiter));
  }

  add(run: Run, waiter: Waiter): void {
    this.runs.set(nameOf(waiter), run);
    this.#count(waiter, 1);
  }

  delete(waiter: Waiter): void {
    this.runs.delete(nameOf(waiter));
    this.#count(waiter, -1);
  }

  #count({ endpoint: { identity } }: Waiter, change: number): void {
    const count = (this.counts.get(identity) ?? 0) + change;
    if (count > 0) this.counts.set(identity, count);
    else this.counts.delete(identity);
  }
}

/** The runs of a store, and the tries that wait for them, also from connections that have ended. */
export class RunningCalls {
  #runs = new Map<string, Run>();
  #tries = 0;
  /** Only a cancellation or a great load needs it. It is kept up from then until no try waits. */
  #index: TryIndex | undefined;

  get(storeKey: string): Run | undefined {
    return this.#runs.get(storeKey);
  }

  set(storeKey: string, run: Run): void {
    this.#runs.set(storeKey, run);
  }

  delete(storeKey: string): void {
    this.#runs.delete(storeKey);
    // V8 rebuilds an old map in its old generation, where each outgrown table keeps its runs alive.
    if (this.#runs.size === 0) this.#runs = new Map();
  }

  /** Call this when a try has been added to the `waiters` of one of its runs. */
  addTry(run: Run, waiter: Waiter): void {
    this.#tries++;
    this.#index?.add(run, waiter);
  }

  deleteTry(waiter: Waiter): void {
    this.#tries--;
    if (this.#tries === 0) this.#index = undefined;
    else this.#index?.delete(waiter);
  }

  /** `tryName` is from `tryNameOf`. */
  runOfTry(tryName: string): Run | undefined {
    return this.#indexed().runs.get(tryName);
  }

  hasAtLeast(tries: number, identity: string): boolean {
    return this.#tries >= tries && (this.#indexed().counts.get(identity) ?? 0) >= tries;
  }

  #indexed(): TryIndex {
    this.#index ??= new TryIndex(this.#runs.values());
    return this.#index;
  }
}
