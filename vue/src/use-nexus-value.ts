import { requireFeature } from 'nexus-bus';
import type { Bus, NameOf, Nexus, RegisteredEvents, RegisteredFeatures, Requires } from 'nexus-bus';
import { toValue, type MaybeRefOrGetter, type ShallowRef } from 'vue';
import { useLatestRef } from './use-latest-ref';
import { withBus } from './use-nexus';

/**
 * A shallow ref of the latest payload of a name, or of `initial` while there is none. A server
 * render and hydration always show `initial`.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `replay()` feature.
 */
export function useNexusValue<Name extends NameOf<RegisteredEvents>>(
  name: MaybeRefOrGetter<Name> & Requires<RegisteredFeatures, 'replay'>,
  initial: NoInfer<RegisteredEvents[Name]>,
): Readonly<ShallowRef<RegisteredEvents[Name]>>;
export function useNexusValue<Name extends NameOf<RegisteredEvents>, Initial = undefined>(
  name: MaybeRefOrGetter<Name> & Requires<RegisteredFeatures, 'replay'>,
  initial?: Initial,
): Readonly<ShallowRef<RegisteredEvents[Name] | Initial>>;
/** The same, on the given bus. */
export function useNexusValue<Events, Requests, Name extends NameOf<Events>>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, 'replay'>,
  name: MaybeRefOrGetter<Name>,
  initial: NoInfer<Events[Name]>,
): Readonly<ShallowRef<Events[Name]>>;
export function useNexusValue<Events, Requests, Name extends NameOf<Events>, Initial = undefined>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, 'replay'>,
  name: MaybeRefOrGetter<Name>,
  initial?: Initial,
): Readonly<ShallowRef<Events[Name] | Initial>>;
export function useNexusValue(...args: unknown[]): Readonly<ShallowRef<unknown>> {
  const [bus, name, initial] = withBus<[MaybeRefOrGetter<string>, unknown]>(args);
  requireFeature(bus, 'cursor', 'replay');
  return useLatestRef(
    () => toValue(name),
    initial,
    (currentName, setValue) => {
      const cursor = bus.cursor(currentName, initial);
      setValue(cursor.value);
      return cursor.subscribe(setValue);
    },
  );
}
