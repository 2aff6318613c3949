import type { Topic } from 'nexus-bus/topics';
import { toRaw, toValue, type MaybeRefOrGetter, type ShallowRef } from 'vue';
import { useLatestRef } from './use-latest-ref';

/** A shallow ref of a topic's latest fact. Until there is one, its own `value` or else `initial`. */
export function useTopic<Fact>(
  topic: MaybeRefOrGetter<Topic<Fact> & { readonly value: Fact }>,
): Readonly<ShallowRef<Fact>>;
export function useTopic<Fact>(
  topic: MaybeRefOrGetter<Topic<Fact>>,
  initial: NoInfer<Fact>,
): Readonly<ShallowRef<Fact>>;
export function useTopic<Fact, Initial = undefined>(
  topic: MaybeRefOrGetter<Topic<Fact>>,
  initial?: Initial,
): Readonly<ShallowRef<Fact | Initial>>;
export function useTopic(
  topic: MaybeRefOrGetter<Topic<unknown> & { value?: unknown }>,
  initial?: unknown,
): Readonly<ShallowRef<unknown>> {
  // A topic that was put in a `ref()` comes out as a proxy.
  const getTopic = (): Topic<unknown> & { value?: unknown } => toRaw(toValue(topic));
  return useLatestRef(
    getTopic,
    initial === undefined ? getTopic().value : initial,
    (current, setValue) => {
      setValue('value' in current ? current.value : initial);
      const attention = current.listen(setValue);
      return () => attention.leave();
    },
  );
}
