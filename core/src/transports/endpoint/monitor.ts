import { guard } from '../../base/guard';
import { levelsFrom, type LogLevel } from '../logger';
import { callEach, type Registry } from '../register';
import type { Message } from '../wire/message';
import type { Config } from './options';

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

/** What a failure that belongs to no call is about, as far as that is known. */
export interface ErrorContext {
  /** The message that could not be sent or handled. */
  message?: Message;
  /** What arrived, if it was no valid message. */
  data?: unknown;
}

export type ErrorListener = (error: Error, context: ErrorContext) => unknown;

/** All that an endpoint tells about itself: errors, metrics and the log. */
export interface Monitor {
  metrics: Metrics;
  errorListeners: Registry<ErrorListener>;
  metricsListeners: Registry<(metrics: Metrics) => unknown>;
  count(metric: keyof Metrics, by?: number): void;
  /** `undefined` while the logger is off, so that a call site builds no text. */
  log: ((level: LogLevel, text: string, about?: Message) => void) | undefined;
  /** Never throws. If nobody listens or logs, and it is not `told` elsewhere, it goes to the console. */
  report(error: unknown, context?: ErrorContext, told?: boolean): void;
}

const toConsole = (error: unknown): void => console.error(error);

export function createMonitor({ logger, loggerEnabled, logLevel }: Config): Monitor {
  const levels = levelsFrom(logLevel);
  const metrics: Metrics = {
    messagesSent: 0,
    messagesReceived: 0,
    messagesFailed: 0,
    pendingMessages: 0,
    queuedMessages: 0,
    totalLatency: 0,
    averageLatency: 0,
  };
  const errorListeners: Monitor['errorListeners'] = new Set();
  const metricsListeners: Monitor['metricsListeners'] = new Set();
  let due = false;

  // Once for a burst, and never in the middle of the endpoint's own work.
  function publish(): void {
    due = false;
    callEach(metricsListeners, toConsole, { ...metrics });
  }

  function count(metric: keyof Metrics, by = 1): void {
    metrics[metric] += by;
    if (due || !metricsListeners.size) return;
    due = true;
    queueMicrotask(publish);
  }

  function write(level: LogLevel, text: string, details: Record<string, unknown>): void {
    if (levels.includes(level)) guard(() => logger[level](text, details), toConsole);
  }

  return {
    metrics,
    errorListeners,
    metricsListeners,
    count,
    // Params and metadata stay out of the log: they hold passwords and tokens.
    log: loggerEnabled
      ? (level, text, about) => write(level, text, { method: about?.method, id: about?.id })
      : undefined,
    report(thrown, context = {}, told) {
      const error =
        thrown instanceof Error ? thrown : new Error('[Nexus] Failed', { cause: thrown });
      count('messagesFailed');
      if (loggerEnabled) write('error', error.message, { error });
      else if (!errorListeners.size && !told) toConsole(error);
      callEach(errorListeners, toConsole, error, context);
    },
  };
}
