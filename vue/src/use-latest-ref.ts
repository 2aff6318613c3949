import { computed, getCurrentInstance, onMounted, shallowRef, watch, type ShallowRef } from 'vue';
import { mayListen } from './may-listen';

/**
 * A ref of the latest value that `listen` has reported for the current source. It holds `initial` on
 * the server and until hydration is over, since the page may know more than the server did.
 */
export function useLatestRef<Source>(
  getSource: () => Source,
  initial: unknown,
  listen: (source: Source, setValue: (value: unknown) => void) => () => void,
): Readonly<ShallowRef<unknown>> {
  const shown = shallowRef(initial);
  // Pinia takes any other ref for state, and overwrites it with what it kept or the server sent.
  const result = computed(() => shown.value);
  if (!mayListen()) return result;

  // Only a component that is being hydrated has an element before it is mounted.
  const instance = getCurrentInstance();
  let isHydrating = Boolean(instance?.vnode.el && !instance.isMounted);
  let latest = initial;

  function setValue(value: unknown): void {
    latest = value;
    if (!isHydrating) shown.value = value;
  }

  if (isHydrating) {
    onMounted(() => {
      isHydrating = false;
      shown.value = latest;
    });
  }

  watch(
    getSource,
    (source, _previous, onCleanup) => {
      const unsubscribe = listen(source, setValue);
      onCleanup(unsubscribe);
    },
    { immediate: true, flush: 'sync' },
  );
  return result;
}
