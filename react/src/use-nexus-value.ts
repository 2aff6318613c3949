import { componentLabel, requireFeature } from 'nexus-bus';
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
import { useMemo, useSyncExternalStore } from 'react';
import { useBusArgs } from './use-nexus';

/**
 * The latest payload of a name, or `initial` while there is none. A server render and hydration
 * always show `initial`.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `replay()` feature.
 */
export function useNexusValue<Name extends NameOf<RegisteredEvents>, Stray = never>(
  name: (Name & Requires<RegisteredFeatures, 'replay'>) | SpotBus<Stray> | SpotName<Stray>,
  initial: NoInfer<RegisteredEvents[Name]>,
  ...none: UnlessSpotted<Stray, [], NameOf<RegisteredEvents>>
): RegisteredEvents[Name];
export function useNexusValue<
  Name extends NameOf<RegisteredEvents>,
  Initial = undefined,
  Stray = never,
>(
  name: (Name & Requires<RegisteredFeatures, 'replay'>) | SpotBus<Stray>,
  initial?: Initial,
  ...none: UnlessSpotted<Stray>
): RegisteredEvents[Name] | Initial;
/** The same, on the given bus. */
export function useNexusValue<Events, Requests, Name extends NameOf<Events>, Stray = never>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, 'replay'>,
  name: Name | SpotName<Stray>,
  initial: NoInfer<Events[Name]>,
  ...none: UnlessSpotted<Stray, [], NameOf<Events>>
): Events[Name];
export function useNexusValue<
  Events,
  Requests,
  Name extends NameOf<Events>,
  Initial = undefined,
  Stray = never,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, 'replay'> | SpotName<Stray>,
  name: Name,
  initial?: Initial,
  ...none: UnlessSpotted<Stray>
): Events[Name] | Initial;
export function useNexusValue(...args: unknown[]): unknown {
  const [bus, name, initial] = useBusArgs<[string, unknown]>(args);
  requireFeature(bus, 'cursor', 'replay');
  const store = useMemo(() => {
    const cursor = bus.cursor(name, initial);
    const label = componentLabel();
    return {
      subscribe: (onChange: () => void) => cursor.subscribe(onChange, { label }),
      get: (): unknown => cursor.value,
      // The server's bus and the page's may hold different values, which would break hydration.
      getOnServer: () => initial,
    };
    // eslint-disable-next-line react-hooks/exhaustive-deps -- as in `useState`, the first `initial` counts
  }, [bus, name]);
  return useSyncExternalStore(store.subscribe, store.get, store.getOnServer);
}
