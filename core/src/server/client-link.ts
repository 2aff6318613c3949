import type { AnyNexus, Connection } from 'nexus-bus';
import { onEnd } from '../base/scope';
import type { Endpoint } from '../transports/endpoint/state';
import type { InvokeHandler } from '../transports/endpoint/types';
import { acceptCall, acceptEvent } from '../transports/link/incoming';
import { linkGroupOf, type LinkGroup } from '../transports/link/link-group';
import type { Link } from '../transports/link/link-state';
import type { Lists } from '../transports/link/name-lists';
import { readStamp } from '../transports/link/retained-wire';
import type { Message } from '../transports/wire/message';

const NO_RETRIES = {};

/** The incoming half of a link. Events go out to a client through its feed, and requests never. */
export class ClientLink implements Link {
  readonly retry = NO_RETRIES;
  readonly group: LinkGroup;
  readonly connection: Connection;
  readonly requestAtOnce: Link['requestAtOnce'];
  readonly #incoming: Lists;

  /** It ends with the endpoint. */
  constructor(
    readonly bus: AnyNexus,
    readonly endpoint: Endpoint,
    readonly context: unknown,
    incoming: Lists,
  ) {
    this.#incoming = incoming;
    this.group = linkGroupOf(bus);
    this.connection = bus.connect({ identity: endpoint.identity });
    this.requestAtOnce = this.connection.requestAtOnce;
    onEnd(endpoint, this.connection);
  }

  handlerFor(call: Message): InvokeHandler | undefined {
    return acceptCall(this, this.#incoming.requests, call);
  }

  takeEvent(message: Message): void {
    const { method, metadata } = message;
    if (!this.#incoming.events.has(method!)) return;
    // The bus gives such a value a version of its own, so that no client's clock can outrank others.
    const fromAuthority = this.bus.retained?.has(method!);
    const stamp = readStamp(metadata);
    acceptEvent(this, this, message, fromAuthority ? { ...stamp, fromAuthority } : stamp);
  }
}
