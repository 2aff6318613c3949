import { Queue } from '../base/queue';
import { onEnd } from '../base/scope';
import { close } from '../transports/endpoint/close';
import { createChain } from '../transports/endpoint/interceptors';
import { InvocationTable } from '../transports/endpoint/invocation-table';
import { createEndpoint } from '../transports/endpoint/lifecycle';
import type { Endpoint } from '../transports/endpoint/state';
import { Logger } from '../transports/logger';
import { VERSION } from '../transports/wire/control';
import { POSITION, type RoomRefusal } from '../transports/wire/session';
import { ClientGate } from './client-gate';
import { ClientLink } from './client-link';
import { ClientSocket, type SocketOwner } from './client-socket';
import { serverTime } from './clock';
import type { Arrival } from './entrance';
import { Feed, type Reader } from './feed';
import { Membership } from './membership';
import type { Identified } from './options';
import { Rechecks } from './rechecks';
import type { Site } from './site';

const NO_ROOMS: ReadonlySet<string> = new Set();

const NO_INTERCEPTORS = createChain();

/** Nobody can add to these parts of a client's endpoint, so all share them, which saves 2 kB each. */
const SHARED_PARTS: Partial<Endpoint> = {
  logger: new Logger(),
  onConnect: new Set(),
  outgoing: NO_INTERCEPTORS,
  departing: NO_INTERCEPTORS,
  incoming: NO_INTERCEPTORS,
  invocations: new InvocationTable(),
  inbox: new Queue(),
  handlers: new Map(),
  listeners: new Map(),
  links: new Set(),
  onMetrics: new Set(),
  // A client is told of its own faults, and the socket reports those of the server.
  onError: new Set([{ fn: () => {} }]),
};

/** One connection: an endpoint and a link for what comes in, and a feed for the events that go out. */
export class Client implements Reader, SocketOwner {
  readonly site: Site;
  readonly user: Identified;
  /** The user's `id` as it was checked. */
  readonly identity: string;
  readonly keys: readonly string[];
  readonly hasSession: boolean;
  readonly socket: ClientSocket;
  readonly endpoint: Endpoint;
  readonly feed: Feed;
  mayResume: boolean;
  #link: ClientLink | undefined;
  #membership: Membership | undefined;
  #rechecks: Rechecks | undefined;

  constructor(site: Site, { socket, stream, user, keys, hasSession }: Arrival) {
    const { backplane, audience, settings } = site;
    this.site = site;
    this.user = user;
    this.identity = user.id;
    this.keys = keys;
    this.hasSession = hasSession;
    this.mayResume = hasSession;
    this.socket = new ClientSocket(site, this, socket, stream);
    this.feed = new Feed(this, backplane.head);
    if (hasSession) this.feed.hold(settings.limits.unread);

    const options = { dedupe: backplane.dedupe, identity: user.id, maxMessageSize: Infinity };
    this.endpoint = Object.assign(createEndpoint(this.socket, options), SHARED_PARTS);
    this.endpoint.maxInFlight = settings.limits.calls;
    this.endpoint.gate = new ClientGate(this);
    onEnd(this.endpoint, audience.add(this.feed, keys));
  }

  get hasEnded(): boolean {
    return this.socket.status === 'closed';
  }

  get isClosing(): boolean {
    return this.endpoint.closing !== undefined;
  }

  get rooms(): ReadonlySet<string> {
    return this.#membership?.rooms ?? NO_ROOMS;
  }

  get membership(): Membership {
    if (this.#membership) return this.#membership;
    const membership = new Membership(this.site, this.user, this.feed);
    onEnd(this.endpoint, () => membership.leave(membership.rooms));
    this.#membership = membership;
    return membership;
  }

  get afterAnswers(): Reader['afterAnswers'] {
    return this.endpoint.unanswered > 0 ? this.#link?.connection.afterRequests : undefined;
  }

  /** Made at first use: a client that only listens needs no way into the bus. */
  get link(): ClientLink {
    const { host, settings } = this.site;
    this.#link ??= new ClientLink(host.bus, this.endpoint, this.user, settings.incoming);
    return this.#link;
  }

  /** Has the rooms checked again whose function has failed. */
  recheck(refusals: RoomRefusal[]): void {
    if (refusals.length === 0 || this.hasEnded) return;
    if (!this.#rechecks) {
      const rechecks = new Rechecks(this);
      onEnd(this.endpoint, () => rechecks.stop());
      this.#rechecks = rechecks;
    }
    this.#rechecks.add(refusals);
  }

  stopRechecking(rooms: string[]): void {
    this.#rechecks?.delete(rooms);
  }

  /** Without this, a client for which nothing is emitted would fall off the end of the log. */
  tellPosition(): void {
    const { head } = this.site.backplane;
    if (!this.hasSession || !this.feed.isCurrent || this.feed.position >= head) return;
    this.feed.position = head;
    const params = { version: VERSION, position: head, time: serverTime() };
    this.socket.trySend({ jsonrpc: '2.0', method: POSITION, params });
  }

  /** Answers the calls that it has, for up to `timeout` ms, and then sends the client away. */
  close(timeout: number): void {
    void close(this.endpoint, timeout);
  }

  beforeClose(): void {
    this.tellPosition();
  }

  afterClose(): void {
    this.site.clients.delete(this);
  }
}
