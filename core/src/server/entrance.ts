import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import { ensure, show } from '../base/check';
import { isText, isTextList } from '../base/predicates';
import { endScope, type Scope } from '../base/scope';
import type { Cancel } from '../base/timers';
import { SESSION_QUERY, UNAUTHENTICATED } from '../transports/wire/session';
import type { Host } from './backplane';
import { closeSocket, DISCONNECTED, RESTARTING, SERVER_ERROR, type Closure } from './closures';
import { within } from './deadline';
import type { Identified, Settings } from './options';
import { isAllowed, originOf } from './origins';
import { decline, destroyOnError, onUpgrade } from './upgrades';

/** A connection that has been let in. */
export interface Arrival {
  readonly socket: WebSocket;
  readonly stream: Socket;
  readonly user: Identified;
  /** What `send` lists for this user. */
  readonly keys: readonly string[];
  /** Whether it is that of `connectToServer`, and so begins with `resume`. */
  readonly hasSession: boolean;
}

type Admission = Pick<Arrival, 'user' | 'keys'>;

/** An upgrade that waits for `authenticate`. As a scope, it ends with that wait. */
interface Applicant extends Scope {
  /** Ends the wait with a refusal. */
  turnAway(closure: Closure): void;
  /** The users who were disconnected meanwhile. What `authenticate` says of them may be outdated. */
  readonly outdated: Set<string>;
}

const UNKNOWN_USER: Closure = { code: UNAUTHENTICATED, reason: 'Not authenticated' };

const hasSession = ({ url = '' }: IncomingMessage): boolean =>
  url.split(/[?&]/).includes(SESSION_QUERY);

/** Takes the upgrades of one path through the checks of origin and user. */
export class Entrance {
  readonly #settings: Settings;
  readonly #host: Host;
  readonly #onArrival: (arrival: Arrival) => void;
  readonly #sockets: WebSocketServer;
  readonly #applicants = new Set<Applicant>();
  readonly #stopListening: Cancel;
  #hasWarned = false;

  constructor(settings: Settings, host: Host, onArrival: (arrival: Arrival) => void) {
    const { server, path, limits } = settings;
    this.#settings = settings;
    this.#host = host;
    this.#onArrival = onArrival;
    // `ws` reads the limit as 32 bits, and takes 0 for none.
    const maxPayload = limits.messageSize < 2 ** 31 ? limits.messageSize : 0;
    this.#sockets = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload });
    this.#stopListening = onUpgrade(server, path, (request, stream, head) => {
      if (this.#isFromAllowedPage(request)) this.#apply(request, stream, head);
      else decline(stream, 403, 'This origin is not allowed');
    });
  }

  outdate(identity: string): void {
    for (const { outdated } of this.#applicants) outdated.add(identity);
  }

  /** Has those who wait for `authenticate` connect anew. */
  turnAwayAll(): void {
    for (const applicant of this.#applicants) applicant.turnAway(RESTARTING);
  }

  close(): void {
    this.#stopListening();
    this.turnAwayAll();
  }

  #isFromAllowedPage(request: IncomingMessage): boolean {
    const origin = originOf(request);
    try {
      if (origin === undefined || isAllowed(origin, request, this.#settings.origins)) return true;
    } catch (error) {
      this.#host.report(error, 'origins');
    }
    // A browser does not tell its page why a connection failed.
    if (!this.#hasWarned)
      console.warn(`[Nexus] Refused the origin ${show(origin)}: see \`origins\``);
    this.#hasWarned = true;
    return false;
  }

  /** The handshake waits for `authenticate`, so that no message is read before it. */
  #apply(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    const finish = (use: (socket: WebSocket) => void): void => {
      if (!this.#applicants.delete(applicant)) return;
      endScope(applicant);
      stream.off('error', destroyOnError);
      this.#sockets.handleUpgrade(request, stream, head, use);
    };
    const turnAway = (closure: Closure): void => finish((socket) => closeSocket(socket, closure));
    const applicant: Applicant = { turnAway, outdated: new Set() };
    this.#applicants.add(applicant);
    stream.on('error', destroyOnError);

    const decide = (admission: Admission | undefined): void => {
      if (!admission) return turnAway(UNKNOWN_USER);
      if (applicant.outdated.has(admission.user.id)) return turnAway(DISCONNECTED);
      const arrival = { ...admission, stream: stream as Socket, hasSession: hasSession(request) };
      finish((socket) => this.#onArrival({ ...arrival, socket }));
    };
    this.#admit(request, applicant).then(decide, (error: unknown) => {
      this.#host.report(error, 'authenticate');
      turnAway(SERVER_ERROR);
    });
  }

  async #admit(request: IncomingMessage, applicant: Applicant): Promise<Admission | undefined> {
    const { authenticate, send, limits } = this.#settings;
    const user = await within(limits.deadline, 'authenticate', authenticate(request), applicant);
    if (!user || !this.#hasValidId(user)) return undefined;
    const keys = typeof send === 'function' ? send(user) : send;
    ensure(isTextList(keys), 'result of send', keys, 'a list of names and patterns');
    return { user, keys };
  }

  /** An id goes into the patterns of `send`, which it must not widen. */
  #hasValidId({ id }: Identified): boolean {
    if (isText(id) && !/[*:]/.test(id)) return true;
    const problem = `[Nexus] Invalid id of a user: ${show(id)} (expected a string with no * or :)`;
    this.#host.report(new TypeError(problem), 'authenticate');
    return false;
  }
}
