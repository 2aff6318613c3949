import type { AnyNexus, Connection, Peer } from 'nexus-bus';
import { randomId } from '../../base/ids';
import { BoundedMap } from '../bounded-map';
import type { Metadata } from '../wire/message';

/** Offers an event to one link. It is `relayed` if another link or peer brought it. */
export type Outlet = (name: string, payload: unknown, idOf: () => string, relayed: boolean) => void;

/** The links of one bus. They send as one peer, so that an event has one id on all of them. */
export interface LinkGroup extends Peer {
  /** Stands for the bus in the trail of a request, and starts the ids of its events. */
  id: string;
  outlets: Set<Outlet>;
  /** The ids of the events that have come in. */
  seen: BoundedMap<true>;
  /** Open while the group has a link. */
  connection?: Connection;
}

/** How an event came in. */
interface Arrival {
  id: string | undefined;
  source: Outlet;
}

/** How many events may pass while one is on its way round a ring of buses. */
const REMEMBERED_IDS = 20_000;
/** A peer's ids are kept, so their length is limited. */
const MAX_ID_LENGTH = 128;

const groups = /* @__PURE__ */ new WeakMap<AnyNexus, LinkGroup>();
/** An event that has come in is known by its metadata when the bus passes it on. */
const arrivals = /* @__PURE__ */ new WeakMap<Metadata, Arrival>();

export function linkGroupOf(bus: AnyNexus): LinkGroup {
  const group: LinkGroup = groups.get(bus) ?? {
    id: `${randomId()}.`,
    outlets: new Set(),
    seen: new BoundedMap(REMEMBERED_IDS),
    event(name, payload, from) {
      const arrival = from?.metadata && arrivals.get(from.metadata);
      let id = arrival?.id;
      function idOf(): string {
        // Not a counter: one client could use up the next ids of another, and so silence it.
        id ??= group.id + randomId();
        return id;
      }
      for (const outlet of group.outlets) {
        if (outlet !== arrival?.source) outlet(name, payload, idOf, from !== undefined);
      }
    },
  };
  groups.set(bus, group);
  return group;
}

/** Adds a link, and returns the function that removes it. */
export function join(bus: AnyNexus, group: LinkGroup, outlet: Outlet): () => void {
  if (group.outlets.size === 0) group.connection = bus.connect(group);
  group.outlets.add(outlet);
  return () => {
    group.outlets.delete(outlet);
    if (group.outlets.size === 0) group.connection?.unsubscribe();
  };
}

function eventIdOf({ nexusEvent: id }: Metadata): string | undefined {
  return typeof id === 'string' && id !== '' && id.length <= MAX_ID_LENGTH ? id : undefined;
}

/** The metadata to emit an incoming event with, or `undefined` if it has been here before. */
export function admit(
  group: LinkGroup,
  given: Metadata | undefined,
  source: Outlet,
): Metadata | undefined {
  const metadata = { ...given };
  const id = eventIdOf(metadata);
  if (id) {
    // A bus knows its own events by their ids, however long they have been away.
    if (id.startsWith(group.id) || group.seen.get(id)) return undefined;
    group.seen.set(id, true);
  }
  arrivals.set(metadata, { id, source });
  return metadata;
}
