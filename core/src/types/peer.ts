import type { Subscription } from '../base/subscription';
import type { Delivery, Interceptor, Try } from './interceptor';
import type { RequestOptions } from './options';
import type { PeerReport } from './probe';
import type { Mark, RetainedRecord, Stamp } from './retained';
import type { Audience, SurveyOffer } from './survey';

/** What travels beside a payload that came from another context. */
export interface Envelope {
  /** What the sender attached. */
  metadata?: Record<string, unknown>;
  /** What this side knows of the sender, such as the user that a server has authenticated. */
  context?: unknown;
}

/** A request as a peer is offered it, or brings it in. */
export interface PeerRequest extends Envelope {
  /** Aborts when the caller gives up. */
  signal?: AbortSignal;
  /** The ms that the caller waits in all, or `Infinity`. */
  timeout?: number;
  /** The caller's own key, which the handler finds in its context. */
  idempotencyKey?: string;
  /**
   * Called at once, for a peer that must not bring a request in twice. The first release ignores it.
   * @internal
   */
  follow?(progress: RequestProgress): void;
  /**
   * Makes it a stream, whose result is the number of its chunks. Only for a bus that `hasStreams`.
   * @internal
   */
  reader?: RemoteReader;
  /**
   * Which member of a shared medium sent it.
   * @internal
   */
  member?: string;
}

/**
 * The reader of a stream, where that is behind a peer.
 * @internal
 */
export interface RemoteReader {
  /** Gets each chunk. It must not throw. */
  take(chunk: unknown): void;
  /** Set by the bus. Call it with how many chunks the reader is through with in all. */
  markRead?(count: number): void;
}

/**
 * How far the reader of a stream is, for the peer that produces it.
 * @internal
 */
interface Reading {
  /** How many of the chunks that the bus has taken the reader has yet to get through. */
  readonly unread: number;
  /** Set this to hear when the reader has moved on. */
  onRead?: () => void;
}

/**
 * How far a request that a peer has brought in has got.
 * @internal
 */
export interface RequestProgress {
  /** Whether a handler has it, or is going to get it. */
  hasHandler(): boolean;
  /** Whether a handler or a listener has been asked. */
  wasAsked(): boolean;
  /** Whether this bus has given it up at its deadline. */
  hasExpired(): boolean;
  /** Calls `listener` with what a responder comes to after the request was given up. */
  onLateOutcome(listener: (ok: boolean, value: unknown) => void): void;
  /** Gives it up, as its `signal` would. A signal costs as much as the rest of a request. */
  abandon(reason: unknown): void;
}

/** What a peer is told of a request, beside its name and payload. */
export interface RequestOffer {
  /** Aborts when the caller gives up. */
  readonly signal: AbortSignal;
  /** The ms that the caller waits in all, or `Infinity`. */
  readonly timeout: number;
  readonly idempotencyKey?: string;
  /** The `metadata` that a local caller gave `request`. */
  readonly requestMetadata?: Record<string, unknown>;
  /** The `retryCount` that a local caller gave `request`. */
  readonly retryCount?: number;
  /**
   * Set if it is part of a `requestAll`.
   * @internal
   */
  readonly survey?: SurveyOffer;
  /**
   * Set if it is a try of an outbox.
   * @internal
   */
  readonly delivery?: Delivery;
  /**
   * Names the member of a shared medium whose answer or chunk comes next. That waits behind the
   * messages of this member, and of no other.
   * @internal
   */
  hearFrom?(member: string | undefined): void;
}

/**
 * Another context, as `bus.connect` takes it. A peer is told of local traffic and of what other
 * peers bring in, but never of its own, nor of what came by `feed` or from a tab, unless that is a
 * retained value.
 */
export interface Peer {
  /** Called at each emit. `from` is set if another peer brought it. Failures go to `onError`. */
  event?(name: string, payload: unknown, from: Envelope | undefined): unknown;
  /**
   * Whether `event` would send this one anywhere. Default: it would.
   * @internal
   */
  wantsEvent?(name: string, from: Envelope | undefined): boolean;
  /**
   * Offered a request that nothing local took; peers are asked in the order they connected. To take
   * it for good, return the promise of its result. `from` is set if another peer brought it.
   */
  request?(
    name: string,
    payload: unknown,
    call: RequestOffer,
    from: Envelope | undefined,
  ): PromiseLike<unknown> | undefined;
  /**
   * As `request`, for a stream. To take it, return its chunks.
   * @internal
   */
  stream?(
    name: string,
    payload: unknown,
    call: RequestOffer,
    from: Envelope | undefined,
    reading: Reading,
  ): AsyncIterable<unknown> | undefined;
  /**
   * The names and patterns of the requests that it may take. It is offered no others. Default: all.
   * @internal
   */
  readonly requestKeys?: readonly string[];
  /**
   * Who it is. What peers of one identity bring keeps its order, as if it came by one connection.
   * @internal
   */
  readonly identity?: string;
  /** @internal */
  readonly interceptor?: Interceptor;
  /**
   * Told of the name or pattern of each listener and cursor's subscriber, also of those that are there
   * already. What it returns, a fresh function, is called when that one ends.
   * @internal
   */
  listened?(key: string): (() => void) | undefined;
  /**
   * Told of retained names that were cleared, if it has `event` too.
   * @internal
   */
  cleared?(marks: readonly RetainedRecord[]): unknown;
  /**
   * What the inspector shows of it.
   * @internal
   */
  readonly report?: PeerReport;
  /** Called once when the connection ends, also if the bus is destroyed. */
  close?(): void;
}

/** A peer's way into the bus. What enters is remote: it passes `schemas`, and skips chaos. */
export interface Connection extends Subscription {
  /** Never throws: a bad name or payload, or a full lane, goes to `onError`. */
  emit(name: string, payload: unknown, envelope?: Envelope): void;
  /** Never throws, but rejects. Without a `timeout` the bus's `requestTimeout` counts. */
  request(name: string, payload: unknown, options?: PeerRequest): Promise<unknown>;
  /**
   * As `request`, for a peer that calls it from a task of its own. On an idle bus the handler runs at
   * once, and a result that is there by then is returned as it is, to be sent before all else.
   * @internal
   */
  requestAtOnce?(name: string, payload: unknown, options: PeerRequest): unknown;
  /**
   * Brings in a `requestAll`, and resolves when the audience's tally has all answers. A bus without
   * that feature returns `undefined`. The first release lacks it.
   * @internal
   */
  requestAll?(
    name: string,
    payload: unknown,
    options: PeerRequest,
    audience: Audience,
  ): Promise<void> | undefined;
  /**
   * Says that `request` calls `follow`. The first release lacks it.
   * @internal
   */
  readonly canFollow?: true;
  /**
   * Whether `request` takes a `reader`. The first release lacks it.
   * @internal
   */
  hasStreams?(): boolean;
  /**
   * As `emit`, for an event that may also come by another way. It is dropped unless `isFirst` says
   * so when it has passed its schema. The first release lacks it.
   * @internal
   */
  emitIfFirst?(
    name: string,
    payload: unknown,
    envelope: Envelope,
    isFirst: () => boolean,
    stamp?: Stamp,
    member?: string,
  ): void;
  /**
   * Clears retained names on the word of an authority.
   * @internal
   */
  clear?(marks: Mark[]): void;
  /**
   * Empties the history and the cursors of names that are not retained. The first release lacks it.
   * @internal
   */
  forget?(covers: (name: string) => boolean): void;
  /**
   * While a peer is told of an event: its version, if this bus or the sender retains the name.
   * @internal
   */
  stamp?(): Stamp | undefined;
  /**
   * Calls `send` after the events of the default lane that wait to go to this peer.
   * @internal
   */
  afterEvents?(send: () => void): void;
  /**
   * For a peer that sends events on behalf of this one: while it is told of an event, has `send`
   * called with its payload, after this peer was offered the earlier requests. The first release lacks it.
   * @internal
   */
  afterRequests?(send: (payload: unknown) => void): void;
  /**
   * While the peer is told of an event: the id that it has between tabs, if it has one.
   * @internal
   */
  eventId?(): string | undefined;
  /**
   * While the peer is told of an event: what the middleware of this bus has attached to it.
   * @internal
   */
  eventMetadata?(): Readonly<Record<string, unknown>> | undefined;
  /**
   * While a peer is told of an event: whether a subscriber or the history of this bus gets it too.
   * @internal
   */
  isNeededHere?(): boolean;
  /**
   * The requests made so far that have yet to be offered to this peer fail in place of that.
   * @internal
   */
  refuseEarlier?(errorFor: (name: string) => Error): void;
  /**
   * While a peer is told of an event: whether a schema, a middleware or chaos held it at `refuseEarlier`.
   * @internal
   */
  isRefused?(): boolean;
  /**
   * Makes a local request that no interceptor takes. The first release lacks it.
   * @internal
   */
  sendTry?(name: string, payload: unknown, options: RequestOptions, delivery: Delivery): Try;
  /**
   * For when another user has logged in: closes each peer whose interceptor does not name that user.
   * @internal
   */
  closeInterceptors?(user: string): void;
}
