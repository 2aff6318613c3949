/** A state that an adapter can bind to its framework's kind of reactive value. */
export interface StateSource<State> {
  readonly getState: () => State;
  /** Calls `fn` at each change, not at once, until the result is called. */
  readonly subscribe: (fn: (state: State) => void) => () => void;
}

interface WritableStateSource<State> extends StateSource<State> {
  /** Does nothing if no field differs, so that no component renders in vain. */
  readonly setState: (next: State) => void;
}

/** `next`, unless `state` has the same in every field. */
export function reuse<State extends object>(state: State, next: State): State {
  const fields = Object.keys(next) as (keyof State)[];
  return fields.every((field) => Object.is(state[field], next[field])) ? state : next;
}

/** `getFirst` is called if the state is read before it is set. */
export function createStateSource<State extends object>(
  getFirst: () => State,
): WritableStateSource<State> {
  const subscribers = new Set<(state: State) => void>();
  let state: State | undefined;
  return {
    getState: () => (state ??= getFirst()),
    setState(next) {
      state ??= getFirst();
      if (reuse(state, next) === state) return;
      state = next;
      for (const subscriber of subscribers) subscriber(state);
    },
    subscribe(fn) {
      subscribers.add(fn);
      return () => subscribers.delete(fn);
    },
  };
}
