import type { AnyNexus, Connection, Peer } from 'nexus-bus';
import { randomId } from '../../base/ids';
import { BoundedMap } from '../bounded-map';
import type { Metadata } from '../wire/message';

/** Offers an event to one link. It is `relayed` if another link or peer brought it. */
export type Outlet = (name: string, payload: unknown, idOf: () => string, relayed: boolean) => void;

/** The links of one bus. They send as one peer, so that an event has one id on all of them. */
export interface Hub extends Peer {
  /** Stands for the bus in the trail of a request, and starts the ids of its events. */
  id: string;
  links: Set<Outlet>;
  /** The ids of the events that have come in. */
  seen: BoundedMap<true>;
  unsubscribe?: Connection;
}

/** How many events may pass while one is on its way round a ring. */
const REMEMBERED = 20_000;
/** A peer's ids are kept, so their length is limited. */
const LONGEST_ID = 128;

const hubs = /* @__PURE__ */ new WeakMap<AnyNexus, Hub>();
/** An event that has come in is known by its metadata when the bus passes it on. */
const arrivals = /* @__PURE__ */ new WeakMap<Metadata, [id: string | undefined, source: Outlet]>();

export function hubOf(bus: AnyNexus): Hub {
  const hub: Hub = hubs.get(bus) ?? {
    id: `${randomId()}.`,
    links: new Set(),
    seen: new BoundedMap(REMEMBERED),
    event(name, payload, from) {
      const [given, source] = arrivals.get(from?.metadata as Metadata) ?? [];
      let id = given;
      // Not a counter: one client could use up the next ids of another, and so silence it.
      const idOf = (): string => (id ??= hub.id + randomId());
      for (const outlet of hub.links) if (outlet !== source) outlet(name, payload, idOf, !!from);
    },
  };
  hubs.set(bus, hub);
  return hub;
}

/** Adds a link, and returns the function that removes it. */
export function join(bus: AnyNexus, hub: Hub, outlet: Outlet): () => void {
  if (!hub.links.size) hub.unsubscribe = bus.connect(hub);
  hub.links.add(outlet);
  return () => hub.links.delete(outlet) && !hub.links.size && hub.unsubscribe!();
}

/** The metadata to emit an incoming event with, or `undefined` if it has been here before. */
export function admit(hub: Hub, given: Metadata | undefined, source: Outlet): Metadata | undefined {
  const metadata = { ...given };
  const { nexusEvent } = metadata;
  const id =
    typeof nexusEvent === 'string' && nexusEvent.length <= LONGEST_ID ? nexusEvent : undefined;
  if (id) {
    // Its own events a bus knows by their ids, however long they have been away.
    if (id.startsWith(hub.id) || hub.seen.get(id)) return;
    hub.seen.set(id, true);
  }
  arrivals.set(metadata, [id || undefined, source]);
  return metadata;
}
