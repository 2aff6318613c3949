import { getCurrentInstance, onMounted, shallowRef, watch, type ShallowRef } from 'vue';
import { mayListen } from './may-listen';

/**
 * A ref of the last thing that `listen` has shown of the current source. It holds `initial` on the
 * server and until hydration is over, since the page may know more than the server did.
 */
export function useLatestRef<Source>(
  getSource: () => Source,
  initial: unknown,
  listen: (source: Source, show: (value: unknown) => void) => () => void,
): ShallowRef<unknown> {
  const shown = shallowRef(initial);
  if (!mayListen()) return shown;

  // Only a component that is being hydrated has an element before it is mounted.
  const instance = getCurrentInstance();
  let hydrating = instance?.vnode.el && !instance.isMounted;
  let latest = initial;
  function show(value: unknown): void {
    latest = value;
    if (!hydrating) shown.value = value;
  }
  if (hydrating) {
    onMounted(() => {
      hydrating = false;
      show(latest);
    });
  }

  watch(getSource, (source, _, onCleanup) => onCleanup(listen(source, show)), {
    immediate: true,
    flush: 'sync',
  });
  return shown;
}
