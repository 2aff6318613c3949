import { Roster } from '../../base/roster';
import { tryNameOf, type StoreKey } from './keys';
import type { Run, Waiter } from './runs';

const nameOf = ({ endpoint, call }: Waiter): string => tryNameOf(endpoint, call.from, call.id!);

/** Each try by its name, and how many each identity has. */
class TryIndex {
  readonly byName = new Map<string, Waiter>();
  readonly counts = new Map<string | undefined, number>();

  constructor(waiters: Waiter[]) {
    for (const waiter of waiters) this.add(waiter);
  }

  add(waiter: Waiter): void {
    this.byName.set(nameOf(waiter), waiter);
    this.#count(waiter, 1);
  }

  delete(waiter: Waiter): void {
    const name = nameOf(waiter);
    if (this.byName.get(name) === waiter) this.byName.delete(name);
    this.#count(waiter, -1);
  }

  #count({ endpoint: { identity } }: Waiter, change: number): void {
    const count = (this.counts.get(identity) ?? 0) + change;
    if (count > 0) this.counts.set(identity, count);
    else this.counts.delete(identity);
  }
}

/** Tries that wait for their runs. */
export class WaitingTries {
  readonly #all = new Roster<Waiter>();
  /** Only a cancellation or a great load needs it. It is kept up from then until no try waits. */
  #index: TryIndex | undefined;

  add(waiter: Waiter): void {
    this.#all.add(waiter);
    this.#index?.add(waiter);
  }

  delete(waiter: Waiter): void {
    this.#all.delete(waiter);
    if (this.#all.size === 0) this.#index = undefined;
    else this.#index?.delete(waiter);
  }

  runs(): Set<Run> {
    return new Set(this.#all.toArray().map(({ run }) => run));
  }

  /** `tryName` is from `tryNameOf`. */
  runOf(tryName: string): Run | undefined {
    return this.#all.size > 0 ? this.#indexed().byName.get(tryName)?.run : undefined;
  }

  hasAtLeast(tries: number, identity: string): boolean {
    return this.#all.size >= tries && (this.#indexed().counts.get(identity) ?? 0) >= tries;
  }

  #indexed(): TryIndex {
    this.#index ??= new TryIndex(this.#all.toArray());
    return this.#index;
  }
}

/** The runs of a store, and the tries that wait for them, also from connections that have ended. */
export class RunningCalls {
  readonly tries = new WaitingTries();
  /** Most runs end before the next starts, and then need no map. */
  #newest: Run | undefined;
  #others: Map<string, Run> | undefined;

  get({ text }: StoreKey): Run | undefined {
    return this.#newest?.storeKey!.text === text ? this.#newest : this.#others?.get(text);
  }

  /** The run must have a store key, and be the only one with that. */
  add(run: Run): void {
    if (this.#newest) (this.#others ??= new Map()).set(this.#newest.storeKey!.text, this.#newest);
    this.#newest = run;
  }

  delete(run: Run): void {
    if (this.#newest === run) this.#newest = undefined;
    else this.#others?.delete(run.storeKey!.text);
    // V8 rebuilds an old map in its old generation, where each outgrown table keeps its runs alive.
    if (this.#others?.size === 0) this.#others = undefined;
  }
}
