import { guard } from '../../base/guard';
import { reaches, type LogLevel } from '../logger';
import { callEach } from '../register';
import type { Message } from '../wire/message';
import type { Endpoint } from './state';
import type { ErrorContext } from './types';

// All that an endpoint tells about itself: metrics, the log and errors.

/** To be called when the metrics change. Listeners hear once of a burst, and never in the midst of it. */
export function measured(endpoint: Endpoint): void {
  if (endpoint.due || !endpoint.onMetrics.size) return;
  endpoint.due = true;
  queueMicrotask(() => {
    endpoint.due = false;
    callEach(endpoint.onMetrics, console.error, { ...endpoint.metrics });
  });
}

/** Params and metadata stay out of the log: they hold passwords and tokens. */
export function log(endpoint: Endpoint, level: LogLevel, text: string, about?: Message): void {
  if (!endpoint.loggerEnabled || !reaches(level, endpoint.logLevel)) return;
  guard(
    () => endpoint.logger[level](text, { method: about?.method, id: about?.id }),
    console.error,
  );
}

/** Never throws. If nobody listens or logs, and it is not `told` elsewhere, it goes to the console. */
export function report(
  endpoint: Endpoint,
  cause: unknown,
  context: ErrorContext = {},
  told?: unknown,
): void {
  const error = cause instanceof Error ? cause : new Error('Unknown error', { cause });
  endpoint.metrics.messagesFailed++;
  measured(endpoint);
  log(endpoint, 'error', error.message, context.message);
  if (!endpoint.loggerEnabled && !endpoint.onError.size && !told) console.error(error);
  callEach(endpoint.onError, console.error, error, context);
}
