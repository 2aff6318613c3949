import type { Scope } from '../../base/scope';
import type { Cancel } from '../../base/timers';
import type { BaseDriver } from '../drivers/base-driver';
import type { Registry } from '../register';
import type { Frame, Message } from '../wire/message';
import type { Run } from './dedupe';
import type { Chain } from './interceptors';
import type { InvokeOptions, MessageNexusOptions } from './options';
import type { ErrorContext, InvokeContext, Metrics, NotificationContext } from './types';

// An endpoint is this state, and the functions in the files beside it.
// Out: calls or replies, send (interceptors), queue, driver.
// In: driver, receive (checks, interceptors), calls or handlers.

/** As a scope, it ends when the driver closes for good. */
export interface Endpoint extends Scope, Required<MessageNexusOptions> {
  driver: BaseDriver;
  destroyed?: boolean;
  /** Whether the peer is known to listen, where that takes a greeting. */
  greeted?: boolean;
  /** Whether this side has said hello, and not yet goodbye. */
  announced?: boolean;

  queue: Set<Parcel>;
  flushing?: boolean;
  outgoing: Chain;
  incoming: Chain;

  calls: Map<unknown, Call>;
  /** Random, as an endpoint that restarts under one `instanceId` must not repeat its ids. */
  prefix: string;
  serial: number;
  resolved: number;

  handlers: Map<string, Registry<Handler>>;
  listeners: Map<string, Registry<Listener>>;
  /** Each sees every notification, and may name a handler for a call that has none. */
  links: Registry<(message: Message) => Handler | undefined>;
  /** Whether a further try can reach a run through another endpoint. */
  sharesStore: boolean;
  /** The runs that this endpoint has started, and that have not finished. */
  running: Map<unknown, Run>;

  metrics: Metrics;
  onMetrics: Registry<(metrics: Metrics) => unknown>;
  /** Whether `onMetrics` is about to be told. */
  due?: boolean;
  onError: Registry<(error: Error, context: ErrorContext) => unknown>;
}

export type Handler = (params: unknown, context: InvokeContext) => unknown;
export type Listener = (params: unknown, context: NotificationContext) => unknown;

/** Takes the answer to one member of a batch, or nothing if it gets none. */
export type Collect = (answer?: Message) => void;

/** A frame on its way out. */
export interface Parcel {
  frame: Frame;
  /** Told if it can't be sent. Its sender takes it back by setting this to `undefined`. */
  fail: ((error: unknown) => void) | undefined;
  /** Whether the driver has taken it. */
  sent?: boolean;
}

/** A call that this endpoint makes, from the first try to the outcome. */
export interface Call {
  options: InvokeOptions;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  start: number;
  /** The tries that are left after this one. */
  retryCount: number;
  /** The timeout of the last try, where it differs. */
  timeout: number | undefined;
  id: string;
  /** The try that is under way; none during the wait for the next. */
  parcel: Parcel | undefined;
  /** Whether a peer may be at work on `id`. */
  sent: boolean | undefined;
  /** Stops the timer of the try, or of the wait. */
  cancel: Cancel | undefined;
  /** Leaves the caller's signal. */
  unsubscribe: Cancel | undefined;
}
