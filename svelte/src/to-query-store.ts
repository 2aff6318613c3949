import type { AnyNexus, QueryMachine, QueryControls } from 'nexus-bus';
import { derived, type Readable } from 'svelte/store';
import { liveStore } from './live-store';
import { read, toReadable, type MaybeStore } from './maybe-store';
import { untracked } from './untracked';

/** What follows the bus among the arguments of `requestStore` and `streamStore`. */
export type QueryArgs = [
  name: MaybeStore<string>,
  payload?: unknown,
  options?: { enabled?: MaybeStore<boolean> },
];

interface Target {
  bus: AnyNexus;
  name: string;
  payload: unknown;
  enabled: boolean | undefined;
}

/**
 * A store of the query of a request or a stream, which runs while the store has subscribers.
 * With `onOwnerEnd`, a call of `execute` needs either a subscriber or that owner to keep it running.
 */
export function toQueryStore<State, Result>(
  create: (getTarget: () => Target) => QueryMachine<Target, State, Result>,
  bus: AnyNexus,
  [name, payload, options]: QueryArgs,
  onOwnerEnd?: (cleanup: () => void) => void,
): Readable<State & QueryControls<Result>> & QueryControls<Result> {
  const enabled = options?.enabled;
  const getTarget = (): Target => ({
    ...options,
    bus,
    name: read(name),
    payload: read(payload),
    enabled: read(enabled),
  });
  const query = create(getTarget);
  let hasSubscribers = false;
  let hasOwnerEnded = false;
  /** For each call that is a subscriber itself: what unsubscribes it. */
  const holds = new Set<() => void>();

  function release(unsubscribe: () => void): void {
    if (holds.delete(unsubscribe)) unsubscribe();
  }

  function execute(): Promise<Result> {
    const isWatched = hasSubscribers && holds.size === 0;
    if (isWatched || hasOwnerEnded) return query.execute();
    // Subscribe for the length of the call. Otherwise a `get` meanwhile, or the call that this one
    // replaces, would be the last subscriber to leave, and abort it.
    const unsubscribe = store.subscribe(() => {});
    holds.add(unsubscribe);
    const result = query.execute();
    const onSettled = (): void => release(unsubscribe);
    result.then(onSettled, onSettled);
    return result;
  }

  onOwnerEnd?.(() => {
    hasOwnerEnded = true;
    holds.forEach(release);
    if (!hasSubscribers) query.stop();
  });

  const controls: QueryControls<Result> = { execute: untracked(execute), abort: query.abort };

  function getValue(): State & QueryControls<Result> {
    const state = hasSubscribers ? query.getState() : query.preview(getTarget());
    return { ...state, ...controls };
  }

  const store = liveStore(getValue, (refresh) => {
    // A bad option has to throw here: a store keeps a subscriber that throws, with no way to remove it.
    query.update();
    const inputs = derived([name, payload, enabled].map(toReadable), (values) => values);
    const unwatchInputs = inputs.subscribe(query.update);
    const unwatchState = query.subscribe(refresh);
    hasSubscribers = true;
    refresh();
    return () => {
      hasSubscribers = false;
      unwatchInputs();
      unwatchState();
      query.stop();
    };
  });
  return { ...store, ...controls };
}
