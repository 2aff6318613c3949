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
import type { Readable } from 'svelte/store';
import { withBus } from './context';
import { liveStore } from './live-store';
import { read, toReadable, type MaybeStore } from './maybe-store';

/**
 * A store of the latest payload of a name, or of `initial` while there is none. It listens from its
 * first subscriber to its last, and is current whenever it is read.
 * @throws Error if no bus is provided.
 * @throws TypeError if the bus lacks the `replay()` feature.
 */
export function eventStore<Name extends NameOf<RegisteredEvents>, Stray = never>(
  name:
    (MaybeStore<Name> & Requires<RegisteredFeatures, 'replay'>) | SpotBus<Stray> | SpotName<Stray>,
  initial: NoInfer<RegisteredEvents[Name]>,
  ...none: UnlessSpotted<Stray, [], NameOf<RegisteredEvents>>
): Readable<RegisteredEvents[Name]>;
export function eventStore<
  Name extends NameOf<RegisteredEvents>,
  Initial = undefined,
  Stray = never,
>(
  name: (MaybeStore<Name> & Requires<RegisteredFeatures, 'replay'>) | SpotBus<Stray>,
  initial?: Initial,
  ...none: UnlessSpotted<Stray>
): Readable<RegisteredEvents[Name] | Initial>;
/** The same, on the given bus. */
export function eventStore<Events, Requests, Name extends NameOf<Events>, Stray = never>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, 'replay'>,
  name: MaybeStore<Name> | SpotName<Stray>,
  initial: NoInfer<Events[Name]>,
  ...none: UnlessSpotted<Stray, [], NameOf<Events>>
): Readable<Events[Name]>;
export function eventStore<
  Events,
  Requests,
  Name extends NameOf<Events>,
  Initial = undefined,
  Stray = never,
>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, 'replay'> | SpotName<Stray>,
  name: MaybeStore<Name>,
  initial?: Initial,
  ...none: UnlessSpotted<Stray>
): Readable<Events[Name] | Initial>;
export function eventStore(...args: unknown[]): Readable<unknown> {
  const [bus, name, initial] = withBus<[MaybeStore<string>, unknown]>(args);
  requireFeature(bus, 'cursor', 'replay');
  // Once a name has had a cursor the bus keeps its payload, also while the store has no subscriber.
  bus.cursor(read(name));
  const label = componentLabel();

  return liveStore(
    () => bus.cursor(read(name), initial).value,
    (refresh) => {
      let unsubscribe: (() => void) | undefined;
      const unwatchName = toReadable(name).subscribe((currentName) => {
        unsubscribe?.();
        unsubscribe = bus.cursor(currentName).subscribe(refresh, { label });
        refresh();
      });
      return () => {
        unwatchName();
        unsubscribe?.();
      };
    },
  );
}
