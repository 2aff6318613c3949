import { Code, failure, NexusError } from '../../base/errors';
import { now } from '../../base/timers';
import type { StatusDetail } from '../drivers/base-driver';
import { giveUp } from '../endpoint/invocations';
import { keyOf, MADE_KEY } from '../endpoint/keys';
import { clearQueue } from '../endpoint/losses';
import { report } from '../endpoint/monitor';
import type { Endpoint, Gate } from '../endpoint/state';
import { control } from '../wire/control';
import type { Message } from '../wire/message';
import { DEFERRED, FORBIDDEN, POSITION, RECHECKED, REFUSED, RESUME, ROOMS } from '../wire/session';
import type { Bookmark, DeferredParams, PositionParams } from '../wire/session';
import type { RecheckedParams, RoomsResult, Welcome } from '../wire/session';
import type { SessionDriver, SessionListener } from './session-driver';
import type { WantedRooms } from './wanted-rooms';

/** Why `onGap` is called. */
export interface GapDetail {
  /** `'missed'`: events are lost. `'identity'`: the server knows the client as another user now. */
  reason: 'missed' | 'identity';
}

interface SessionOwner {
  /** Called before the requests of the earlier user are rejected. */
  userChanged(user: string): void;
  keptOutOf(room: string): void;
  gap(detail: GapDetail): void;
}

/** Clocks drift, and an estimate of the server's must never be ahead of it. */
const SLOWEST_CLOCK = 0.999;

/** What a client carries from one connection to the next. */
export class Session implements Gate, SessionListener {
  /** How many there have been of each kind. */
  readonly gaps = { missed: 0, identity: 0 };
  readonly #endpoint: Endpoint;
  readonly #driver: SessionDriver;
  readonly #rooms: WantedRooms;
  readonly #owner: SessionOwner;
  #openings = 0;
  /** Whether the present socket has been sent `resume`. A welcome before that is an earlier socket's. */
  #hasResumed = false;
  #bookmark: Bookmark | undefined;
  #clock = { time: 0, heardAt: 0 };
  /** The rooms in the last `resume`. */
  #asked: string[] = [];
  #refused = new Set<string>();

  constructor(endpoint: Endpoint, driver: SessionDriver, rooms: WantedRooms, owner: SessionOwner) {
    this.#endpoint = endpoint;
    this.#driver = driver;
    this.#rooms = rooms;
    this.#owner = owner;
  }

  get rooms(): Iterable<string> {
    return this.#rooms.names;
  }

  get refusedRooms(): ReadonlySet<string> {
    return this.#refused;
  }

  opened(): void {
    const opening = ++this.#openings;
    this.#hasResumed = false;
    const { pending } = this.#endpoint.incoming.order;
    if (!pending) return this.#resume();
    // Events of the last connection are in an interceptor. They may be the last of their user.
    void pending.then(() => opening === this.#openings && this.#resume());
  }

  #resume(): void {
    this.#hasResumed = true;
    this.#asked = this.#rooms.takeAll();
    this.#say(RESUME, { ...this.#bookmark, rooms: this.#asked });
  }

  refused({ code, reason }: StatusDetail): void {
    this.#reject((method) =>
      failure(Code.Disconnected, 'Not authenticated', method, { code, reason }),
    );
  }

  send(message: Message, send: (message: Message) => void): void {
    // A request must not overtake the join of a listener that was added before it.
    this.tellRooms();
    const hasMadeKey = keyOf(message)?.startsWith(MADE_KEY);
    const invocation = hasMadeKey && this.#endpoint.invocations.get(message.id);
    if (!invocation) return send(message);

    const nexusSentAt = invocation.firstSent;
    if (nexusSentAt) return send({ ...message, metadata: { ...message.metadata, nexusSentAt } });
    const { time, heardAt } = this.#clock;
    const sentAt = { epoch: this.#bookmark!.epoch, time: time + (now() - heardAt) * SLOWEST_CLOCK };
    send(message);
    invocation.firstSent = sentAt;
  }

  refuseUnless(user: string, method: string): Error | undefined {
    // Until then it is not known whose the connection will be. The welcome sees to what waits.
    return this.#driver.status === 'online' ? this.#refusalFor(user, method) : undefined;
  }

  tellRooms(): void {
    const changes = this.#driver.status === 'online' && this.#rooms.takeChanges();
    if (!changes) return;
    // A refusal can come after the leave, and must not count for the next join.
    for (const room of [...changes.leave, ...changes.join]) this.#refused.delete(room);
    this.#say(ROOMS, changes);
  }

  takes({ id, method, params, result, metadata }: Message): boolean {
    const position = metadata?.nexusPosition;
    if (typeof position === 'number' && this.#bookmark) this.#bookmark.position = position;

    if (id === RESUME) this.#takeWelcome(Object(result) as Welcome);
    else if (id === ROOMS) this.#takeRefusals(Object(result) as RoomsResult);
    else if (method === POSITION) this.#takePosition(params as PositionParams);
    else if (method === REFUSED) this.#noteRefusals(params as RoomsResult);
    else if (method === RECHECKED) this.#takeRecheck(params as RecheckedParams);
    else if (method === DEFERRED) this.#takeDeferral(params as DeferredParams);
    else return false;
    return true;
  }

  #say(method: string, params: object): void {
    this.#driver.say(control(method, this.#endpoint.instanceId, params));
  }

  #takeWelcome(welcome: Welcome): void {
    const { identity, epoch, position, recovered } = welcome;
    if (typeof epoch !== 'string') return this.#leaveStranger();
    const earlier = this.#bookmark;
    const refusedEarlier = this.#refused;
    this.#bookmark = { identity, epoch, position };
    this.#takePosition(welcome);
    this.#refused = new Set();

    const isOtherUser = earlier !== undefined && earlier.identity !== identity;
    if (isOtherUser) this.#forgetUser(identity);
    this.#refuseCallsOfOthers();
    this.#takeRefusals(welcome);
    // What was emitted in such a room while the client was kept out is no longer ahead of its position.
    const isReadmitted = (room: string): boolean =>
      refusedEarlier.has(room) && !this.#refused.has(room);
    const hasMissed = earlier !== undefined && (!recovered || this.#asked.some(isReadmitted));

    if (this.#hasResumed) this.#driver.welcome();
    this.tellRooms();
    if (isOtherUser) this.#tellOfGap('identity');
    else if (hasMissed) this.#tellOfGap('missed');
  }

  #takeRecheck(verdict: RecheckedParams): void {
    const readmitted = verdict.admitted.filter((room) => this.#refused.has(room));
    for (const room of readmitted) this.#refused.delete(room);
    this.#takeRefusals(verdict);
    if (readmitted.length > 0) this.#tellOfGap('missed');
  }

  #tellOfGap(reason: GapDetail['reason']): void {
    this.gaps[reason]++;
    this.#owner.gap({ reason });
  }

  #leaveStranger(): void {
    const hint = 'connectToServer needs one that runs serve(); for any other, use link()';
    report(this.#endpoint, failure(Code.InvalidResponse, 'Unknown kind of server', hint));
    this.#driver.close();
  }

  #forgetUser(newUser: string): void {
    this.#owner.userChanged(newUser);
    // A 403 would be final for the new user's outbox, which tries again after a cleared queue.
    this.#reject((method, user) =>
      user ? undefined : new NexusError(`[Nexus] The user has changed: ${method}`, FORBIDDEN),
    );
    clearQueue(this.#endpoint);
  }

  #refuseCallsOfOthers(): void {
    this.#reject((method, user) => (user ? this.#refusalFor(user, method) : undefined));
  }

  /** An outbox keeps its request after this error, and tells nobody, so it is reported here. */
  #refusalFor(user: string, method: string): Error | undefined {
    const { identity } = this.#bookmark!;
    if (user === identity) return undefined;
    const problem = `Connected as "${identity}", so a request of "${user}" waits`;
    const error = failure(Code.Disconnected, problem, method, { user, connectedAs: identity });
    report(this.#endpoint, error);
    return error;
  }

  /** Rejects each call for which `errorOf` gives an error. */
  #reject(errorOf: (method: string, user: string | undefined) => Error | undefined): void {
    for (const invocation of [...this.#endpoint.invocations.values()]) {
      const error = errorOf(invocation.options.method, invocation.plan.user);
      if (error) giveUp(this.#endpoint, invocation, error);
    }
  }

  #takeRefusals({ refused = [] }: RoomsResult): void {
    for (const { room, code } of refused) {
      const problem = code === Code.LimitExceeded ? 'Too many rooms' : 'Room refused';
      this.#refused.add(room);
      if (code === FORBIDDEN) this.#owner.keptOutOf(room);
      report(this.#endpoint, new NexusError(`[Nexus] ${problem}: ${room}`, code, { room }));
    }
  }

  /** The welcome tells of them too, but a cut may come before it. */
  #noteRefusals({ refused }: RoomsResult): void {
    for (const { room } of refused) this.#refused.add(room);
  }

  #takePosition({ position, time }: PositionParams): void {
    if (this.#bookmark) this.#bookmark.position = position;
    this.#clock = { time, heardAt: now() };
  }

  #takeDeferral({ id }: DeferredParams): void {
    const invocation = this.#endpoint.invocations.get(id);
    if (invocation) invocation.firstSent = undefined;
  }
}
