import type { NameOf, Nexus, RegisteredEvents } from 'nexus-bus';
import { derived, type Readable } from 'svelte/store';
import { withBus } from './context';
import { liveStore } from './live-store';
import { read, toReadable, type MaybeStore } from './maybe-store';

/**
 * A store of the latest payload of a name, or of `initial` while there is none. It listens from its
 * first subscriber to its last, and is current whenever it is read.
 * @throws Error if no bus is provided.
 */
export function eventStore<Name extends NameOf<RegisteredEvents>>(
  name: MaybeStore<Name>,
  initial: NoInfer<RegisteredEvents[Name]>,
): Readable<RegisteredEvents[Name]>;
export function eventStore<Name extends NameOf<RegisteredEvents>, Initial = undefined>(
  name: MaybeStore<Name>,
  initial?: Initial,
): Readable<RegisteredEvents[Name] | Initial>;
/** The same, on the given bus. */
export function eventStore<Events, Requests, Name extends NameOf<Events>>(
  bus: Nexus<Events, Requests>,
  name: MaybeStore<Name>,
  initial: NoInfer<Events[Name]>,
): Readable<Events[Name]>;
export function eventStore<Events, Requests, Name extends NameOf<Events>, Initial = undefined>(
  bus: Nexus<Events, Requests>,
  name: MaybeStore<Name>,
  initial?: Initial,
): Readable<Events[Name] | Initial>;
export function eventStore(...args: unknown[]): Readable<unknown> {
  const [bus, name, initial] = withBus<[MaybeStore<string>, unknown]>(args);
  const getValue = (): unknown => bus.cursor(read(name), initial).value;
  // From its first cursor on the bus keeps a name's payload, also while the store has no subscriber.
  getValue();
  return liveStore(getValue, (refresh) =>
    // `derived` runs the result as a cleanup, at the next name or the end, if `set` is declared.
    derived(toReadable(name), (current, _set) => {
      refresh();
      return bus.cursor(current).subscribe(refresh);
    }).subscribe(() => {}),
  );
}
