import { requireFeature } from 'nexus-bus';
import type {
  Bus,
  NameOf,
  Nexus,
  RegisteredEvents,
  RegisteredFeatures,
  Requires,
  SpotBus,
  SpotName,
  UnlessSpotted,
} from 'nexus-bus';
import { toValue, type MaybeRefOrGetter, type ShallowRef } from 'vue';
import { currentLabel } from './current-label';
import { useLatestRef } from './use-latest-ref';
import { withBus } from './use-nexus';

/**
 * A shallow ref of the latest payload of a name, or of `initial` while there is none. A server
 * render and hydration always show `initial`.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `replay()` feature.
 */
export function useNexusValue<Name extends NameOf<RegisteredEvents>, Stray = never>(
  name:
    | (MaybeRefOrGetter<Name> & Requires<RegisteredFeatures, 'replay'>)
    | SpotBus<Stray>
    | SpotName<Stray>,
  initial: NoInfer<RegisteredEvents[Name]>,
  ...none: UnlessSpotted<Stray, [], NameOf<RegisteredEvents>>
): Readonly<ShallowRef<RegisteredEvents[Name]>>;
export function useNexusValue<
  Name extends NameOf<RegisteredEvents>,
  Initial = undefined,
  Stray = never,
>(
  name: (MaybeRefOrGetter<Name> & Requires<RegisteredFeatures, 'replay'>) | SpotBus<Stray>,
  initial?: Initial,
  ...none: UnlessSpotted<Stray>
): Readonly<ShallowRef<RegisteredEvents[Name] | Initial>>;
/** The same, on the given bus. */
export function useNexusValue<Events, Requests, Name extends NameOf<Events>, Stray = never>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, 'replay'>,
  name: MaybeRefOrGetter<Name> | SpotName<Stray>,
  initial: NoInfer<Events[Name]>,
  ...none: UnlessSpotted<Stray, [], NameOf<Events>>
): Readonly<ShallowRef<Events[Name]>>;
export function useNexusValue<
  Events,
  Requests,
  Name extends NameOf<Events>,
  Initial = undefined,
  Stray = never,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, 'replay'> | SpotName<Stray>,
  name: MaybeRefOrGetter<Name>,
  initial?: Initial,
  ...none: UnlessSpotted<Stray>
): Readonly<ShallowRef<Events[Name] | Initial>>;
export function useNexusValue(...args: unknown[]): Readonly<ShallowRef<unknown>> {
  const [bus, name, initial] = withBus<[MaybeRefOrGetter<string>, unknown]>(args);
  requireFeature(bus, 'cursor', 'replay');
  const label = currentLabel();
  return useLatestRef(
    () => toValue(name),
    initial,
    (currentName, setValue) => {
      const cursor = bus.cursor(currentName, initial);
      setValue(cursor.value);
      return cursor.subscribe(setValue, { label });
    },
  );
}
