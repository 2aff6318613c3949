import type { RequestState } from 'nexus-bus';
import { computed, type ComputedRef, type Ref } from 'vue';

/** A read-only ref for each field of a request's state. `data` is not made reactive. */
export type RequestStateRefs<Result> = {
  readonly [Field in keyof RequestState<Result>]: ComputedRef<RequestState<Result>[Field]>;
};

/** All four come from one ref, so that not even a synchronous watcher sees half a change. */
export function toStateRefs<Result>(state: Ref<RequestState<Result>>): RequestStateRefs<Result> {
  return {
    data: computed(() => state.value.data),
    error: computed(() => state.value.error),
    status: computed(() => state.value.status),
    loading: computed(() => state.value.loading),
  };
}
