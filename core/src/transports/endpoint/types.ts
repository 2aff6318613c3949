import type { Message, MessageId, Metadata } from '../wire/message';

// What an endpoint hands to a user's functions.

/** What a notification's listener is given beside the params. The sender can write anything here. */
export interface NotificationContext {
  readonly from: string | undefined;
  readonly to: string | undefined;
  /** An empty object if the sender attached none. Only a context that a program builds may lack it. */
  readonly metadata: Metadata | undefined;
}

/** What a handler is given beside the params. */
export interface InvokeContext extends NotificationContext {
  readonly messageId: MessageId;
  /**
   * The same for all tries of a call, if it may have several. Store it beside a write: after a
   * restart, or when the dedupe store has forgotten it, the handler may run again.
   */
  readonly idempotencyKey?: string;
  /** Aborts when the caller gives up the whole call, not when one try of it times out. */
  readonly signal: AbortSignal;
}

/* eslint-disable @typescript-eslint/no-explicit-any -- an endpoint without maps takes anything */
/** Answers a call. What it returns is the result, and what it throws rejects the call. */
export type InvokeHandler<Params = any, Result = any> = (
  params: Params,
  context: InvokeContext,
) => Result | PromiseLike<Result>;

/** Listens to notifications. It may be async. What it throws goes to `onError`. */
export type NotificationHandler<Params = any> = (
  params: Params,
  context: NotificationContext,
) => unknown;
/* eslint-enable @typescript-eslint/no-explicit-any */

/** Sees a message, and returns it or another. It may be async. If it throws, that message fails. */
export type Interceptor = (message: Message) => Message | PromiseLike<Message>;

/** Counts since the endpoint was made. Greetings, pings and cancellations are left out. */
export interface Metrics {
  /** Calls (each try), notifications and answers that the driver took. */
  messagesSent: number;
  /** Calls, notifications and answers that were meant for this endpoint. */
  messagesReceived: number;
  /** Calls that rejected, and failures that went to `onError`. */
  messagesFailed: number;
  /** Calls that have not settled. */
  pendingMessages: number;
  /** Messages that wait for the driver. */
  queuedMessages: number;
  /** The ms from `invoke` to the result, summed over the calls that resolved. */
  totalLatency: number;
  /** The mean of the same, in ms. */
  averageLatency: number;
}

/** Gets a snapshot of the counts. */
export type MetricsCallback = (metrics: Metrics) => unknown;

// No interface, so that it can be passed as a `Record<string, unknown>`, as a logger takes.
/** What a failure that belongs to no call is about, as far as that is known. */
export type ErrorContext = {
  /** The message that could not be sent or handled. */
  message?: Message;
  /** What arrived, if it was no valid message. */
  data?: unknown;
};
