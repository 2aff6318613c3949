import type { Queue } from '../../base/queue';
import type { Scope } from '../../base/scope';
import type { TimerOwner } from '../../base/shared-timer';
import type { Cancel } from '../../base/timers';
import type { BaseDriver, StatusDetail } from '../drivers/base-driver';
import type { Registry } from '../register';
import type { Frame, Message, MessageId } from '../wire/message';
import type { SentAt } from '../wire/session';
import type { Burst } from './bursts';
import type { Chain } from './interceptors';
import type { InvocationTable } from './invocation-table';
import type { ConnectListener } from './on-connect';
import type { InvokeOptions, MessageNexusOptions } from './options';
import type { WaitingTries } from './running-calls';
import type {
  ErrorContext,
  InvokeHandler,
  Metrics,
  MetricsCallback,
  NotificationHandler,
} from './types';

// An endpoint is this state, and the functions in the files beside it.
// Out: invocations or replies, send (interceptors), queue, driver.
// In: driver, receive (checks, interceptors), invocations or handlers.

/** As a scope, it ends when the driver closes for good. */
export interface Endpoint
  extends Scope, TimerOwner, Required<Omit<MessageNexusOptions, 'identity'>> {
  identity: string | undefined;
  driver: BaseDriver;
  destroyed: boolean;
  /** Whether the peer is known to listen, where that takes a greeting. */
  peerListens: boolean;
  /** Whether this side has said hello, and not yet goodbye. */
  saidHello: boolean;
  /** Whether the peer knows of this endpoint. Until then it may answer the calls of a predecessor. */
  wasGreeted?: boolean;
  /** Set while the peer can be reached. */
  connection: Connection | undefined;
  /** Why the last connection ended, until there is a new one. */
  lastLoss: StatusDetail | undefined;
  /** The same, but it stays. For the inspector. */
  lastClose?: StatusDetail;
  onConnect: Registry<ConnectListener>;
  /** Called when the `onConnect` listeners are done, and the queue has been sent. */
  onOpen?: Set<() => void>;
  /** Whether retained values or marks have come, which a link that is made later has missed. */
  gotRetained?: boolean;
  /** Set once `close` has been called. */
  closing: Promise<void> | undefined;
  /** Called when the last of some kind of work is done. */
  onIdle: (() => void) | undefined;

  queue: Set<Parcel>;
  flushing: boolean;
  timesCleared: number;
  /** Called by `clearQueue`, for links: their bus may hold more that is to go out. */
  onCleared?: Set<() => void>;
  /** For links: called with a notification that the driver had taken, and that did not arrive. */
  onLost?: Set<(notification: Message, error: Error) => void>;
  /** The interceptors before the queue, those after it, and those of what comes in. */
  outgoing: Chain;
  departing: Chain;
  incoming: Chain;
  /** The messages that are in `outgoing` or `incoming`. */
  intercepting: number;

  peerTakesBursts: boolean;
  /** What goes out at the end of this tick. */
  burst: Burst | undefined;
  /** What has arrived in or after a burst, and is yet to be read. */
  inbox: Queue<unknown>;
  /** While a frame is read: whether a fault in it has gone to `onError`. */
  complained: boolean;

  invocations: InvocationTable;
  resolvedCount: number;

  handlers: Map<string, Registry<InvokeHandler>>;
  listeners: Map<string, Registry<NotificationHandler>>;
  gate?: Gate;
  /** Set by the first link. */
  streams?: Streams;
  /** Each sees every notification, and may name a handler for a call that has none. */
  links: Registry<(message: Message) => InvokeHandler | undefined>;
  /** The request names of links whose bus was destroyed. Calls to them get `Disconnected`, and are retried. */
  orphaned: Map<string, (method: string) => boolean> | undefined;
  /** The call that is being answered, so that a driver's warning about the result can name it. */
  answering: Partial<Message> | undefined;
  /** Whether a retry can reach a run through another endpoint. */
  sharesStore: boolean;
  /** The tries that it has taken of calls that are never sent again. The store has the others. */
  singleTries: WaitingTries;
  /** The tries of either kind that it has yet to answer. */
  unanswered: number;
  /** How many there may be. */
  maxInFlight: number;

  metrics: Metrics;
  onMetrics: Registry<MetricsCallback>;
  metricsScheduled: boolean;
  onError: Registry<(error: Error, context: ErrorContext) => unknown>;
}

/** How `serve` and `connectToServer` take part in the work of their endpoint. */
export interface Gate {
  /** Sees each message that has passed the interceptors. One that it takes goes no further. */
  takes(message: Message, collect?: Collect): boolean;
  /** Finds the handler of a call, in place of the endpoint's `handlers` and `links`. */
  handlerFor?(call: Message): InvokeHandler | undefined;
  /** Stands round the handler of a call that the store has no outcome for. */
  wrap?(handler: InvokeHandler, call: Message): InvokeHandler;
  /** What the peer is told of a handler's error that leaves in a notice, and so does not pass `wrap`. */
  conceal?(error: unknown, call: Message): unknown;
  /** The error for a call that belongs to `user`, if the connection is another user's. */
  refuseUnless?(user: string, method: string): Error | undefined;
}

/** How the streams of links take part in the work of their endpoint. */
export interface Streams {
  /** Sees each control message that names a call. */
  take(notice: Message): void;
  /** Ends those that are under way: messages may have been lost. */
  cut(): void;
}

/** The reader's end of a call that is a stream. */
export interface StreamCall {
  /** Whether a message about the call `id` is from the one peer whose chunks count. */
  heeds(message: Message, id: MessageId): boolean;
  take(notice: Message, invocation: Invocation): void;
  cut(invocation: Invocation): void;
}

/** One stretch of time in which the peer can be reached. */
export interface Connection {
  /** The `onConnect` listeners that the queue waits for. */
  holds: number;
}

/** Takes the answer to one member of a batch, or nothing if it gets none. */
export type Collect = (answer?: Message) => void;

/** A frame on its way out. */
export interface Parcel {
  frame: Frame;
  /** It is `sent` once the driver has taken it, and `withdrawn` once its sender has lost interest. */
  state: 'unsent' | 'sent' | 'withdrawn';
  /** Called if it can't be sent. */
  onFailure?: (error: unknown) => void;
  /** Set for a call of an `onConnect` listener. It passes the queue, but only on this connection. */
  onlyOn?: Connection;
  /** The connection on which it has entered the interceptors that run at sending. */
  leavingOn?: Connection;
}

/** What the library's own callers can say about a call, beyond its options. */
export interface CallPlan {
  /** The only user as whom it may be sent. */
  user?: string;
  /** The timeout of the last try, where it differs. */
  lastTryTimeout?: number;
  firstAttempt?: number;
  /**
   * For a call that may get several answers. It sees each response and each notice of an answer, with
   * the `fault` of one that can't be used. Unless it returns `true`, a response then ends the call.
   */
  hear?(message: Message, fault?: { error: unknown }): boolean;
  /** Stands in for a `signal`. It is handed the function that gives the call up. */
  onAbandon?(giveUp: (reason: unknown) => void): void;
  /** Told who has sent each answer, notice of an answer or chunk, before that is taken. */
  onHeard?(from: string | undefined): void;
  /** Is handed the call before its first try. */
  onStart?(invocation: Invocation): void;
  stream?: StreamCall;
  onlyOn?: Connection;
}

/** A call that this endpoint makes, from the first try to the outcome. */
export interface Invocation {
  options: InvokeOptions;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  startedAt: number;
  retriesLeft: number;
  plan: CallPlan;
  triesFailed: number;
  /** The same for all tries. There is none if the call is sent only once. */
  key: string | undefined;
  /** Raised after a known failure, which lets the handler run anew. */
  attempt: number;
  /** On a shared medium, the peer that has said that it works on the call. */
  holder: string | undefined;
  /** Whether the try has gone to the holder alone, which has yet to say that it is still there. */
  probing: boolean;
  /** On a shared medium, the peers that have said that they wait for a handler, or have passed it on. */
  bystanders: Set<string> | undefined;
  id: string;
  /** Its place in the table of invocations, and its number there. */
  slot: number;
  serial: number;
  /** The number of its first id. */
  firstSerial: number;
  /** The try that is under way; none during the wait for the next. */
  parcel: Parcel | undefined;
  /** Whether a peer may be at work on `id`. */
  reachedPeer: boolean;
  /** Whether a try has gone out since the last known failure. */
  mayHaveRun: boolean;
  /** Set by a session: when it was first sent, by the server's clock. */
  firstSent: SentAt | undefined;
  /** Stops the timer of the try, or of the wait. */
  cancelTimer: Cancel | undefined;
  /** Stops watching the caller's signal. */
  unwatch: Cancel | undefined;
}
