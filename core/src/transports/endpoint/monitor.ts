import { guard } from '../../base/guard';
import { reaches, type LogLevel } from '../logger';
import { callEach } from '../register';
import type { Message } from '../wire/message';
import type { Endpoint } from './state';
import type { ErrorContext } from './types';

// All that an endpoint tells about itself: metrics, the log and errors.

/** Schedules the `onMetrics` listeners, which run once after a burst of changes. */
export function metricsChanged(endpoint: Endpoint): void {
  if (endpoint.metricsScheduled || endpoint.onMetrics.size === 0) return;
  endpoint.metricsScheduled = true;
  queueMicrotask(() => {
    endpoint.metricsScheduled = false;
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

/** Hands a failure to `onError`, or to the console if it would go unnoticed. Never throws. */
export function report(
  endpoint: Endpoint,
  cause: unknown,
  context: ErrorContext = {},
  { handledElsewhere = false } = {},
): void {
  const error = cause instanceof Error ? cause : new Error('Unknown error', { cause });
  endpoint.metrics.messagesFailed++;
  metricsChanged(endpoint);
  log(endpoint, 'error', error.message, context.message);
  const isNoticed = handledElsewhere || endpoint.loggerEnabled || endpoint.onError.size > 0;
  if (!isNoticed) console.error(error);
  callEach(endpoint.onError, console.error, error, context);
}
