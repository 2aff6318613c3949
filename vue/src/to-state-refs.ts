import type { RequestState } from 'nexus-bus';
import { computed, shallowRef, type ComputedRef, type Ref } from 'vue';

/** A read-only ref for each field of a state. `data` is not made reactive. */
export type StateRefs<State> = { readonly [Field in keyof State]: ComputedRef<State[Field]> };

/** A read-only ref for each field of a request's state. `data` is not made reactive. */
export type RequestStateRefs<Result> = StateRefs<RequestState<Result>>;

/**
 * Refs that hold `first`, and then what `subscribe` reports. All come from one ref, so that not even
 * a synchronous watcher sees half a change.
 */
export function toStateRefs<State extends object>(
  first: State,
  subscribe: (fn: (state: State) => void) => unknown,
): StateRefs<State> {
  const state: Ref<State> = shallowRef(first);
  subscribe((next) => {
    state.value = next;
  });
  const fields = Object.keys(first) as (keyof State)[];
  const refs = fields.map((field) => [field, computed(() => state.value[field])]);
  return Object.fromEntries(refs) as StateRefs<State>;
}
