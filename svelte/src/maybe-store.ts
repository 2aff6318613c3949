import { get, readable, type Readable } from 'svelte/store';

/** A value, or a store of one. With runes, `toStore(() => value)` makes such a store. */
export type MaybeStore<Value> = Value | Readable<Value>;

export function toReadable<Value>(source: MaybeStore<Value>): Readable<Value> {
  const isStore = typeof (source as Readable<Value> | undefined)?.subscribe === 'function';
  return isStore ? (source as Readable<Value>) : readable(source as Value);
}

export function read<Value>(source: MaybeStore<Value>): Value {
  return get(toReadable(source));
}
