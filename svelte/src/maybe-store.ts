import { derived, get, readable, type Readable } from 'svelte/store';

/** A value, or a store of one. With runes, `toStore(() => value)` makes such a store. */
export type MaybeStore<Value> = Value | Readable<Value>;

export function toReadable<Value>(source: MaybeStore<Value>): Readable<Value> {
  const isStore = typeof (source as Readable<Value> | undefined)?.subscribe === 'function';
  return isStore ? (source as Readable<Value>) : readable(source as Value);
}

export function read<Value>(source: MaybeStore<Value>): Value {
  return get(toReadable(source));
}

/** Runs `start` for a name and for each that follows it, ending the run before, until it is stopped. */
export function follow(name: MaybeStore<string>, start: (name: string) => () => void): () => void {
  // `derived` takes the result for a cleanup only from a callback that declares `set`.
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  return derived(toReadable(name), (current, _set) => start(current)).subscribe(() => {});
}
