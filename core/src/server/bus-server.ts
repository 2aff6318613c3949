import type { AnyNexus } from 'nexus-bus';
import type { Codec } from '../base/codec';
import { Code, failure } from '../base/errors';
import { guard } from '../base/guard';
import { endScope, onEnd, type Scope } from '../base/scope';
import { after, now } from '../base/timers';
import { keysOfRoom } from '../patterns/rooms';
import { RunContext, type Run } from '../transports/endpoint/runs';
import type { InvokeContext } from '../transports/endpoint/types';
import { callEach, type Registry } from '../transports/register';
import { Audience } from './audience';
import type { Backplane, Entry, Host, Notice } from './backplane';
import { sendRetained } from './catch-up';
import { Client } from './client';
import { Clients } from './clients';
import { DISCONNECTED, RESTARTING } from './closures';
import { conceal } from './conceal';
import { within } from './deadline';
import { Entrance, type Arrival } from './entrance';
import type { Feed } from './feed';
import { toKeptBytes } from './frames';
import { HttpRequests } from './http-requests';
import { inMemory } from './memory/in-memory';
import type { Identified, Settings } from './options';
import { markAsClient, Outlet } from './outlet';
import type { Site } from './site';

type UserListener = (user: Identified) => unknown;

/** The ms that clients have to take their leave, after the time for their calls. */
const PARTING_TIME = 1000;
/** The ms that the bus has to come to rest, also when the clients have used up all the time. */
const LEAST_WAIT = 100;

/** One call of `serve`: it joins the entrance, the clients, the bus and the backplane. */
export class BusServer implements Host, Site {
  readonly host = this;
  readonly bus: AnyNexus;
  readonly settings: Settings;
  readonly codec: Codec | undefined;
  readonly recovery: Host['recovery'];
  readonly knownKeys: readonly string[];
  readonly audience: Audience<Feed>;
  readonly backplane: Backplane;
  readonly onConnect: Registry<UserListener> = new Set();
  readonly onDisconnect: Registry<UserListener> = new Set();
  readonly #entrance: Entrance;
  readonly clients: Clients;
  readonly lifetime: Scope = {};
  readonly #outlet: Outlet;
  /** Only in a cluster, whose other servers have clients for what a route emits during the close. */
  readonly #httpRequests: HttpRequests | undefined;
  #closing: Promise<void> | undefined;

  constructor(bus: AnyNexus, settings: Settings) {
    const { codec, recovery, send, rooms, cluster, heartbeat } = settings;
    this.bus = bus;
    this.settings = settings;
    this.codec = codec;
    this.recovery = recovery;
    const listed = typeof send === 'function' ? [] : send;
    this.knownKeys = [...listed, ...Object.keys(rooms).flatMap(keysOfRoom)];
    this.audience = new Audience(settings);
    this.#entrance = new Entrance(settings, this, (arrival) => this.#letIn(arrival));
    try {
      this.backplane = cluster ? cluster.join(this) : inMemory(this);
    } catch (error) {
      this.#entrance.close();
      throw error;
    }
    this.#httpRequests = cluster && new HttpRequests(settings.server);
    this.clients = new Clients(heartbeat);
    // In a microtask, so that the calls which a destroyed bus has given up are answered first.
    const onEnded = (): void => queueMicrotask(() => void this.close(0));
    this.#outlet = new Outlet(this, this.backplane, onEnded);
  }

  mayBeWanted(name: string): boolean {
    return this.audience.mayWant(name);
  }

  isWanted(name: string): boolean {
    return this.audience.has(name);
  }

  toEntry({ name, method, params, metadata }: Notice, position: number): Entry {
    const placed = Object.assign({}, metadata, { nexusPosition: position });
    const frame = toKeptBytes({ jsonrpc: '2.0', method, params, metadata: placed }, this.codec);
    return { position, name, room: this.audience.roomOf(name), frame };
  }

  deliver(entry: Entry): void {
    const { isEmitting } = this.#outlet;
    for (const feed of this.audience.find(entry.name, entry.room)) feed.take(entry, isEmitting);
  }

  disconnect(identity: string): void {
    this.#entrance.outdate(identity);
    for (const client of this.clients.toArray()) {
      if (client.identity !== identity) continue;
      client.tellPosition();
      client.socket.close(DISCONNECTED);
    }
  }

  reconnectAll(): void {
    // A `disconnect` may be among what was lost.
    this.#entrance.turnAwayAll();
    for (const { socket } of this.clients.toArray()) socket.close(RESTARTING);
  }

  report(error: unknown, event = 'serve'): void {
    guard(() => this.bus.config.onError(error, { event, payload: undefined }), console.error);
  }

  runOf(context: InvokeContext): Run {
    return RunContext.runOf(context);
  }

  conceal(error: unknown, method: string, context: InvokeContext): Error {
    return conceal(this, error, method, context);
  }

  close(timeout: number): Promise<void> {
    this.#closing ??= this.#close(timeout);
    return this.#closing;
  }

  async #close(timeout: number): Promise<void> {
    const { clients } = this;
    const deadline = now() + timeout;
    this.#entrance.close();
    for (const client of clients.toArray()) client.close(timeout);
    const cancelTimer = after(timeout + PARTING_TIME, () => {
      for (const { socket } of clients.toArray()) socket.terminate();
    });
    await clients.close();
    endScope(this.lifetime);
    cancelTimer();
    const timeLeft = Math.max(deadline - now(), LEAST_WAIT);
    if (this.#httpRequests) await this.#awaitLastEvents(this.#httpRequests, timeLeft);
    this.#outlet.end();
    await this.backplane.close().catch((error: unknown) => this.report(error));
  }

  async #awaitLastEvents(routes: HttpRequests, ms: number): Promise<void> {
    try {
      await within(ms, 'close', this.#atRest(routes));
    } catch {
      const problem = 'The server has closed while handlers, routes or middleware were at work';
      this.report(failure(Code.Timeout, problem, 'their events reach no client'));
    }
    routes.stop();
  }

  /** Resolves when no handler or route may still emit, and the bus holds no event back. */
  async #atRest(routes: HttpRequests): Promise<void> {
    await this.backplane.idle?.();
    do {
      await routes.idle();
      await this.bus.settled();
    } while (!routes.isIdle);
  }

  #letIn(arrival: Arrival): void {
    markAsClient(arrival.user);
    const client = new Client(this, arrival);
    this.clients.add(client);
    onEnd(client.endpoint, () => this.#tell(this.onDisconnect, client));
    if (!client.hasSession) sendRetained(client, client.keys, []);
    this.#tell(this.onConnect, client);
  }

  #tell(listeners: Registry<UserListener>, { user }: Client): void {
    callEach(listeners, (error) => this.report(error), user);
  }
}
