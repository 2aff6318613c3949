import type { CircuitBreaker } from './circuit-breaker';

/* eslint-disable @typescript-eslint/no-explicit-any -- as in `Promise.catch` */
export interface RetryOptions<Payload = any, Recovery = unknown> {
  /** Tries in all. Default: 1. */
  attempts?: number;
  /** The ms between tries; 0 means at once. `attempt` counts from 1. Default: 1000. */
  backoff?: number | ((attempt: number, error: any) => number);
  /** Whether this failure is worth another try. Default: always. */
  retryIf?: (error: any, attempt: number) => boolean;
  /** Called before each wait. */
  onRetry?: (error: any, attempt: number, payload: Payload) => unknown;
  /** Called once, after the last failure, in place of `onError`. A handler's may return the reply. */
  fallback?: (error: any, payload: Payload) => Recovery;
  /** Made by `circuitBreaker()`. */
  breaker?: CircuitBreaker;
}
