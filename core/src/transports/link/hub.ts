import type { AnyNexus, Connection } from 'nexus-bus';
import { randomId } from '../../base/ids';
import { createRecent } from '../recent';
import type { Metadata } from '../wire/message';

/** Offers an event to one link. It is `relayed` if another link or peer brought it. */
export type Outlet = (name: string, payload: unknown, id: string, relayed: boolean) => void;

/** What the links of one bus have in common: an event has one id, whichever of them it takes. */
export interface Hub {
  /** Stands for the bus in the trail of a request. */
  id: string;
  /** Adds a link, and returns the function that removes it. */
  join(outlet: Outlet): () => void;
  /** The metadata to emit an incoming event with, or `undefined` if it has been here before. */
  admit(metadata: Metadata | undefined, source: Outlet): Metadata | undefined;
}

/** How many events may pass while one is on its way round a ring. */
const REMEMBERED = 10_000;

const hubs = /* @__PURE__ */ new WeakMap<AnyNexus, Hub>();

export function hubOf(bus: AnyNexus): Hub {
  if (!hubs.has(bus)) hubs.set(bus, createHub(bus));
  return hubs.get(bus)!;
}

function createHub(bus: AnyNexus): Hub {
  const id = randomId();
  const outlets = new Set<Outlet>();
  const seen = createRecent<true>(REMEMBERED);
  const arrivals = new WeakMap<Metadata, [eventId: string, source: Outlet]>();
  let serial = 0;
  let connection: Connection;

  const newId = (): string => `${id}.${++serial}`;

  return {
    id,
    join(outlet) {
      if (!outlets.size) {
        connection = bus.connect({
          event(name, payload, from) {
            const [eventId = newId(), source] = arrivals.get(from?.metadata as Metadata) ?? [];
            for (const each of outlets) if (each !== source) each(name, payload, eventId, !!from);
          },
        });
      }
      outlets.add(outlet);
      return () => outlets.delete(outlet) && !outlets.size && connection();
    },
    admit(given, source) {
      const metadata = { ...given };
      let eventId = metadata.nexusEvent;
      // A peer's ids are kept, so their length is limited.
      if (typeof eventId !== 'string' || eventId.length > 128) eventId = newId();
      // Its own events a bus knows by their ids, however long they have been away.
      else if ((eventId as string).startsWith(id) || seen.get(eventId)) return;
      else seen.set(eventId, true);
      arrivals.set(metadata, [eventId as string, source]);
      return metadata;
    },
  };
}
