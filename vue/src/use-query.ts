import { toPlain, type AnyNexus, type QueryMachine, type QueryControls } from 'nexus-bus';
import { onScopeDispose, toRaw, toValue, watch, type MaybeRefOrGetter } from 'vue';
import { mayListen } from './may-listen';
import { toStateRefs, type StateRefs } from './to-state-refs';
import { untracked } from './untracked';

/** What follows the bus among the arguments of `useNexusRequest` and `useNexusStream`. */
export type QueryArgs = [
  name: MaybeRefOrGetter<string>,
  payload?: unknown,
  options?: { enabled?: MaybeRefOrGetter<boolean> },
];

interface Target {
  bus: AnyNexus;
  name: string;
  payload: unknown;
  enabled: boolean | undefined;
}

/** Ties the query of a request or a stream to the effect scope, and gives its state as refs. */
export function useQuery<State extends object, Result>(
  create: (getTarget: () => Target) => QueryMachine<Target, State, Result>,
  bus: AnyNexus,
  [name, payload, options]: QueryArgs,
): StateRefs<State> & QueryControls<Result> {
  // Copying the payload reads all of it, so a watcher of this sees a change at any depth.
  const getTarget = (): Target => ({
    ...options,
    bus,
    name: toValue(name),
    payload: toPlain(toValue(payload), toRaw),
    enabled: toValue(options?.enabled),
  });
  const query = create(getTarget);
  const firstState = untracked(() => query.preview(getTarget()))();
  const refs = toStateRefs(firstState, query.subscribe);

  if (mayListen()) {
    // `true` silences Vue's warning about a missing scope, which `mayListen` has given already.
    onScopeDispose(query.stop, true);
    watch(getTarget, query.update, { immediate: true });
  }
  return { ...refs, execute: untracked(query.execute), abort: query.abort };
}
