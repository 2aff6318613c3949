import { requireFeature } from 'nexus-bus';
import type { Bus, NameOf, Nexus, RegisteredEvents, RegisteredFeatures, Requires } from 'nexus-bus';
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
export function eventStore<Name extends NameOf<RegisteredEvents>>(
  name: MaybeStore<Name> & Requires<RegisteredFeatures, 'replay'>,
  initial: NoInfer<RegisteredEvents[Name]>,
): Readable<RegisteredEvents[Name]>;
export function eventStore<Name extends NameOf<RegisteredEvents>, Initial = undefined>(
  name: MaybeStore<Name> & Requires<RegisteredFeatures, 'replay'>,
  initial?: Initial,
): Readable<RegisteredEvents[Name] | Initial>;
/** The same, on the given bus. */
export function eventStore<Events, Requests, Name extends NameOf<Events>>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, 'replay'>,
  name: MaybeStore<Name>,
  initial: NoInfer<Events[Name]>,
): Readable<Events[Name]>;
export function eventStore<Events, Requests, Name extends NameOf<Events>, Initial = undefined>(
  bus: Nexus<Events, Requests> | Bus<Events, Requests, 'replay'>,
  name: MaybeStore<Name>,
  initial?: Initial,
): Readable<Events[Name] | Initial>;
export function eventStore(...args: unknown[]): Readable<unknown> {
  const [bus, name, initial] = withBus<[MaybeStore<string>, unknown]>(args);
  requireFeature(bus, 'cursor', 'replay');
  // Once a name has had a cursor the bus keeps its payload, also while the store has no subscriber.
  bus.cursor(read(name));

  return liveStore(
    () => bus.cursor(read(name), initial).value,
    (refresh) => {
      let unsubscribe: (() => void) | undefined;
      const unwatchName = toReadable(name).subscribe((currentName) => {
        unsubscribe?.();
        unsubscribe = bus.cursor(currentName).subscribe(refresh);
        refresh();
      });
      return () => {
        unwatchName();
        unsubscribe?.();
      };
    },
  );
}
