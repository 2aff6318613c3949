import type { AnyNexus, Connection, Envelope } from 'nexus-bus';
import { EventIds, isEventId } from '../base/event-ids';
import { isPattern } from '../patterns/names';
import { stampToMetadata } from '../transports/link/retained-wire';
import { CLEAR } from '../transports/wire/control';
import { wrapParams } from '../transports/wire/params';
import type { RetainedRecord } from '../types/retained';
import type { Backplane, Host } from './backplane';
import { noticesOf } from './retained-notices';

/** The contexts of the clients of all servers. What comes with one reaches no other client. */
const clientContexts = new WeakSet<object>();

export function markAsClient(context: object): void {
  clientContexts.add(context);
}

const isFromClient = (from: Envelope | undefined): boolean =>
  from !== undefined && clientContexts.has(from.context as object);

/** Takes the events of a bus to the backplane. */
export class Outlet {
  /** Whether the bus is telling of an event right now. */
  isEmitting = false;
  readonly #ids = new EventIds();
  readonly #bus: AnyNexus;
  readonly #backplane: Backplane;
  readonly #connection: Connection;

  /** `onEnded` is called when the outlet has ended, also with the bus. */
  constructor({ bus }: Host, backplane: Backplane, onEnded: () => void) {
    this.#bus = bus;
    this.#backplane = backplane;
    this.#connection = bus.connect({
      event: (name, payload, from) => this.#take(name, payload, from),
      cleared: (marks) => this.#clear(marks),
      close: onEnded,
    });
  }

  end(): void {
    this.#connection.unsubscribe();
  }

  /** A pattern also clears the values that this bus does not have, such as those of other servers. */
  #clear(marks: readonly RetainedRecord[]): void {
    const byName = new Map(marks.map((mark) => [mark.name, mark]));
    for (const mark of marks.filter(({ name }) => isPattern(name))) {
      for (const { name, method } of this.#backplane.retained([mark.name])) {
        if (method !== CLEAR && !byName.has(name)) byName.set(name, { ...mark, name });
      }
    }
    for (const notice of noticesOf([...byName.values()])) this.#backplane.append(notice);
  }

  #take(name: string, payload: unknown, from: Envelope | undefined): void {
    if (isFromClient(from)) return;
    const given = from?.metadata?.nexusEvent;
    const nexusEvent = isEventId(given) ? given : this.#ids.next();
    const stamp = stampToMetadata(this.#connection.stamp?.());
    const metadata = { ...this.#connection.eventMetadata?.(), nexusEvent, ...stamp };
    const isRetained = this.#bus.retained?.has(name) ?? false;
    const params = payload === undefined ? undefined : wrapParams(payload);
    this.isEmitting = true;
    try {
      this.#backplane.append({ name, method: name, params, metadata, isRetained });
    } finally {
      this.isEmitting = false;
    }
  }
}
