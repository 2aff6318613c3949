import type { Connection, Envelope, Peer } from 'nexus-bus';
import { EventIds, isEventId, SeenEvents } from '../../base/event-ids';
import type { Cancel } from '../../base/timers';
import { NameIndex } from '../../patterns/name-index';
import type { Metadata } from '../wire/message';
import { serializeOnce } from '../wire/text';
import type { LinkedBus } from './link-state';

/** Sends an event over one link. It is `relayed` if another link or peer brought it. */
export type Outlet = (name: string, payload: unknown, id: string, relayed: boolean) => void;

/** How an event came in. */
interface Arrival {
  id: string | undefined;
  source: Outlet;
}

/** An event that has come in is known by its metadata when the bus passes it on. */
const arrivals = /* @__PURE__ */ new WeakMap<Metadata, Arrival>();

/** The links of one bus. They send events as one peer, so that an event has one id on all of them. */
export class LinkGroup implements Peer {
  readonly requestKeys = [];
  readonly #bus: LinkedBus;
  readonly #ids = new EventIds();
  readonly #seen = new SeenEvents();
  readonly #outlets = new NameIndex<Outlet>();
  #size = 0;
  /** Open while the group has a link. */
  #connection?: Connection;

  constructor(bus: LinkedBus) {
    this.#bus = bus;
  }

  /** Stands for the bus in the trail of a request. */
  get id(): string {
    return this.#ids.prefix;
  }

  /** Adds a link that sends these names and patterns. Call the result once, to remove it. */
  join(keys: readonly string[], outlet: Outlet): Cancel {
    const remove = this.#outlets.add(keys, outlet);
    if (this.#size === 0) this.#connection = this.#bus.connect(this);
    this.#size++;
    return () => {
      remove();
      this.#size--;
      if (this.#size === 0) this.#connection?.unsubscribe();
    };
  }

  event(name: string, payload: unknown, from: Envelope | undefined): void {
    const arrival = from?.metadata && arrivals.get(from.metadata);
    const outlets = this.#outlets.find(name).filter((outlet) => outlet !== arrival?.source);
    if (!outlets.length) return;
    const id = arrival?.id ?? this.#connection?.eventId?.() ?? this.#ids.next();
    serializeOnce(() => {
      for (const outlet of outlets) outlet(name, payload, id, from !== undefined);
    });
  }

  /** The metadata to emit an incoming event with, or `undefined` if it has been here before. */
  admit(given: Metadata | undefined, source: Outlet): Metadata | undefined {
    const metadata = { ...given };
    const id = isEventId(metadata.nexusEvent) ? metadata.nexusEvent : undefined;
    if (id && (id.startsWith(this.id) || this.#seen.has(id))) return undefined;
    arrivals.set(metadata, { id, source });
    return metadata;
  }

  /**
   * Whether an admitted event is the first of its copies to get past the bus's schemas. Were a copy
   * dropped while another still waits there, the events behind it would overtake that one.
   */
  isFirst(admitted: Metadata): boolean {
    const { id, source } = arrivals.get(admitted)!;
    return !id || this.#seen.add(id, source);
  }
}

const groups = /* @__PURE__ */ new WeakMap<LinkedBus, LinkGroup>();

export function linkGroupOf(bus: LinkedBus): LinkGroup {
  if (!groups.has(bus)) groups.set(bus, new LinkGroup(bus));
  return groups.get(bus)!;
}
