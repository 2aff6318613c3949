import { check, checkCount, checkNumber, checkType } from '../base/check';
import { guard } from '../base/guard';
import { onEnd, type Scope } from '../base/scope';
import { after } from '../base/timers';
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
/* eslint-enable @typescript-eslint/no-explicit-any */

/** Somebody who waits for the outcome of a job. */
interface Caller extends Scope {
  /** Set once the caller has given up. */
  givenUp: { reason: unknown; timedOut?: boolean } | undefined;
}

/** Something to try, and whom to tell. Exactly one of `succeed` and `fail` is called. */
export interface Job {
  name: string;
  payload: unknown;
  /** When the owner or the caller ends, there is no further try. */
  owner: Scope;
  caller?: Caller;
  run(): unknown;
  /** Wraps the call of `fallback`. */
  around?(fn: () => unknown): unknown;
  succeed(result: unknown): void;
  /** `handled` if a fallback has seen the error, or a wait was cut short. */
  fail(error: unknown, handled?: boolean, recovery?: unknown): void;
  retrying(attempt: number, delay: number, error: unknown): void;
  /** Gets what the options' own callbacks throw. */
  report(error: unknown): void;
}

/** Even with no backoff, timers get a turn this often, so that a deadline can end the tries. */
const TRIES_WITHOUT_PAUSE = 100;

export function checkRetryOptions(options: RetryOptions): void {
  const { attempts, backoff, breaker } = options;
  checkCount(attempts, 'attempts', 1);
  if (typeof backoff !== 'function') checkNumber(backoff, 'backoff');
  checkType(options.retryIf, 'retryIf', 'function');
  checkType(options.onRetry, 'onRetry', 'function');
  checkType(options.fallback, 'fallback', 'function');
  check(breaker === undefined || breaker?.enter, 'breaker', 'a circuitBreaker()', breaker);
}

export function runJob(job: Job, options: RetryOptions, attempt = 1): void {
  const { caller } = job;
  let finish: ReturnType<CircuitBreaker['enter']> | undefined;
  try {
    finish = options.breaker?.enter(job.name, job.report);
  } catch (circuitOpen) {
    return fallBack(job, options, circuitOpen);
  }
  if (finish && caller) {
    // A responder that hangs until the deadline has failed. A caller's abort says nothing about it.
    onEnd(caller, () => {
      const { givenUp } = caller;
      if (givenUp) finish(givenUp.timedOut ? 'failure' : 'abort', givenUp.reason);
    });
  }
  guard(
    job.run,
    (error) => {
      finish?.('failure', error);
      retry(job, options, attempt, error);
    },
    (result) => {
      finish?.('success');
      job.succeed(result);
    },
  );
}

function retry(job: Job, options: RetryOptions, attempt: number, error: unknown): void {
  const { attempts = 1, backoff = 1000, retryIf, onRetry } = options;
  const scopes = job.caller ? [job.owner, job.caller] : [job.owner];
  const unwanted = (): boolean => scopes.some((scope) => scope.ended);

  let delay: number;
  try {
    if (attempt >= attempts || unwanted() || (retryIf && !retryIf(error, attempt))) {
      return fallBack(job, options, error);
    }
    delay = typeof backoff === 'function' ? backoff(attempt, error) : backoff;
    checkNumber(delay ?? NaN, 'backoff');
  } catch (mistake) {
    job.report(mistake);
    return fallBack(job, options, error);
  }

  job.retrying(attempt, delay, error);
  guard(() => onRetry?.(error, attempt, job.payload), job.report);

  const proceed = (): void =>
    unwanted() ? job.fail(error, true) : runJob(job, options, attempt + 1);
  if (unwanted() || (!delay && attempt % TRIES_WITHOUT_PAUSE)) return proceed();

  const wake = (): void => {
    cancels.forEach((cancel) => cancel());
    proceed();
  };
  const cancels = [after(delay, wake), ...scopes.map((scope) => onEnd(scope, wake))];
}

function fallBack(job: Job, { fallback }: RetryOptions, error: unknown): void {
  if (!fallback || job.caller?.givenUp) return job.fail(error);
  const run = (): unknown => fallback(error, job.payload);
  guard(
    () => (job.around ? job.around(run) : run()),
    (mistake) => {
      job.report(mistake);
      job.fail(error, true);
    },
    (recovery) => job.fail(error, true, recovery),
  );
}
