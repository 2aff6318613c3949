import type { Scope } from '../../base/scope';
import type { Cancel } from '../../base/timers';
import type { BaseDriver } from '../drivers/base-driver';
import type { Registry } from '../register';
import type { Frame, Message } from '../wire/message';
import type { Run } from './dedupe';
import type { Chain } from './interceptors';
import type { InvokeOptions, MessageNexusOptions } from './options';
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
export interface Endpoint extends Scope, Required<MessageNexusOptions> {
  driver: BaseDriver;
  destroyed: boolean;
  /** Whether the peer is known to listen, where that takes a greeting. */
  peerListens: boolean;
  /** Whether this side has said hello, and not yet goodbye. */
  saidHello: boolean;

  queue: Set<Parcel>;
  flushing: boolean;
  outgoing: Chain;
  incoming: Chain;

  /** By their current id. */
  invocations: Map<unknown, Invocation>;
  /** Random, as an endpoint that restarts under one `instanceId` must not repeat its ids. */
  idPrefix: string;
  idCount: number;
  resolvedCount: number;

  handlers: Map<string, Registry<InvokeHandler>>;
  listeners: Map<string, Registry<NotificationHandler>>;
  /** Each sees every notification, and may name a handler for a call that has none. */
  links: Registry<(message: Message) => InvokeHandler | undefined>;
  /** Whether a retry can reach a run through another endpoint. */
  sharesStore: boolean;
  /** The runs that this endpoint has started, and that have not finished. */
  running: Map<unknown, Run>;

  metrics: Metrics;
  onMetrics: Registry<MetricsCallback>;
  metricsScheduled: boolean;
  onError: Registry<(error: Error, context: ErrorContext) => unknown>;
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
}

/** A call that this endpoint makes, from the first try to the outcome. */
export interface Invocation {
  options: InvokeOptions;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  startedAt: number;
  retriesLeft: number;
  /** The timeout of the last try, where it differs. */
  lastTryTimeout: number | undefined;
  id: string;
  /** The try that is under way; none during the wait for the next. */
  parcel: Parcel | undefined;
  /** Whether a peer may be at work on `id`. */
  reachedPeer: boolean;
  /** Stops the timer of the try, or of the wait. */
  cancelTimer: Cancel | undefined;
  /** Stops watching the caller's signal. */
  unwatch: Cancel | undefined;
}
