import type { Connection, Envelope, Peer } from 'nexus-bus';
import { EventIds, isEventId, SeenEvents } from '../../base/event-ids';
import type { Cancel } from '../../base/timers';
import { NameIndex } from '../../patterns/name-index';
import type { RetainedRecord, Stamp } from '../../types/retained';
import { BoundedMap } from '../bounded-map';
import type { Metadata } from '../wire/message';
import { serializeOnce } from '../wire/text';
import type { LinkedBus } from './link-state';

export interface Outlet {
  /** Sends an event over one link. It is `relayed` if another link or peer brought it. */
  (name: string, payload: unknown, id: string, relayed: boolean, stamp?: Stamp): void;
  /** Sends the marks of retained names. */
  cleared?(marks: RetainedRecord[]): void;
}

/** How an event came in. */
interface Arrival {
  id: string | undefined;
  /** The outlet of its link, if that has one. */
  source: object;
}

/** Brings an event into the bus, which asks `isFirst` when the event has passed its schema. */
type Enter = (metadata: Metadata, isFirst: () => boolean) => void;

/** What is kept of a peer's events is limited. */
const MOST_WAITING = 10_000;
const MAX_NAME_LENGTH = 256;

/** An event that has come in is known by its metadata when the bus passes it on. */
const arrivals = /* @__PURE__ */ new WeakMap<Metadata, Arrival>();

/** The links of one bus. They send events as one peer, so that an event has one id on all of them. */
export class LinkGroup implements Peer {
  readonly requestKeys = [];
  readonly #bus: LinkedBus;
  readonly #ids = new EventIds();
  readonly #seen = new SeenEvents();
  /** By id, the latest events that did not get past the schemas at once. */
  readonly #waiting = new BoundedMap<{ name: string; hasPassed: boolean }>(MOST_WAITING);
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
    const outlets = this.#outletsFor(name, from);
    if (!outlets.length) return;
    const id = arrival?.id ?? this.#connection?.eventId?.() ?? this.#ids.next();
    const stamp = this.#connection?.stamp?.();
    serializeOnce(() => {
      for (const outlet of outlets) outlet(name, payload, id, from !== undefined, stamp);
    });
  }

  wantsEvent(name: string, from: Envelope | undefined): boolean {
    return this.#outletsFor(name, from).length > 0;
  }

  #outletsFor(name: string, from: Envelope | undefined): Outlet[] {
    const source = from?.metadata && arrivals.get(from.metadata)?.source;
    return this.#outlets.find(name).filter((outlet) => outlet !== source);
  }

  cleared(marks: readonly RetainedRecord[]): void {
    const byOutlet = new Map<Outlet, RetainedRecord[]>();
    for (const mark of marks) {
      for (const outlet of this.#outlets.find(mark.name)) {
        if (!byOutlet.has(outlet)) byOutlet.set(outlet, []);
        byOutlet.get(outlet)!.push(mark);
      }
    }
    for (const [outlet, own] of byOutlet) outlet.cleared?.(own);
  }

  /**
   * Calls `enter` for an incoming event, unless it has been here before. A copy of one that still
   * waits for a schema enters too, or the events behind the copy would overtake it. Whichever gets
   * past the schemas first is delivered.
   */
  admit(name: string, given: Metadata | undefined, source: object, enter: Enter): void {
    const metadata = { ...given };
    const id = isEventId(metadata.nexusEvent) ? metadata.nexusEvent : undefined;
    if (id?.startsWith(this.id)) return;
    const isNew = !id || this.#seen.add(id, source);
    const event = isNew ? { name, hasPassed: false } : this.#waiting.get(id);
    if (event?.name !== name || event.hasPassed) return;

    arrivals.set(metadata, { id, source });
    enter(metadata, () => {
      const isFirst = !event.hasPassed;
      event.hasPassed = true;
      return isFirst;
    });
    if (id && !event.hasPassed && name.length <= MAX_NAME_LENGTH) this.#waiting.set(id, event);
  }
}

const groups = /* @__PURE__ */ new WeakMap<LinkedBus, LinkGroup>();

export function linkGroupOf(bus: LinkedBus): LinkGroup {
  if (!groups.has(bus)) groups.set(bus, new LinkGroup(bus));
  return groups.get(bus)!;
}
