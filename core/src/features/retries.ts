import { bindContext } from '../base/async-context';
import { ensure, type Rules } from '../base/check';
import { guard } from '../base/guard';
import { isAmount, isCount, isFunction } from '../base/predicates';
import { onEnd } from '../base/scope';
import { after, type Cancel } from '../base/timers';
import { callFor, type Wrapper } from '../kernel/invoke';
import type { Kernel } from '../kernel/kernel';
import type { Message } from '../kernel/message';
import { report } from '../kernel/report';
import type { Subscriber } from '../kernel/subscribers';
import { addStep, Stage } from './steps';
import { requestTimeoutOf } from './waits';

const RULES: Rules = {
  attempts: isCount,
  backoff: (value) => isAmount(value) || isFunction(value),
  retryIf: isFunction,
  onRetry: isFunction,
  fallback: isFunction,
  breaker: (value) => value?.enter,
};

/** Even with no backoff, timers get a turn this often, so that a deadline can end the tries. */
const TRIES_WITHOUT_PAUSE = 100;

export function addRetries(kernel: Kernel): void {
  Object.assign(kernel.subscribeRules, RULES);
  addStep(kernel, 'subscribe', Stage.Retries, (subscriber, next) => {
    const { attempts = 1, fallback, breaker } = subscriber.options;
    if (attempts > 1 || fallback || breaker) subscriber.wrapper = withRetries(kernel, subscriber);
    next(subscriber);
  });
}

/**
 * The ms that a handler must have had, for its caller's deadline to count against a breaker. One
 * client of many must not open it for all by naming a deadline that no handler can keep.
 */
function fairTimeFor(kernel: Kernel, { origin }: Message): number {
  if (origin?.sender?.identity === undefined) return 0;
  return Math.min(1000, requestTimeoutOf(kernel) / 2);
}

/** Each try passes the breaker. After a failure comes a wait and another try, or the fallback. */
function withRetries(kernel: Kernel, subscriber: Subscriber): Wrapper {
  const { attempts = 1, backoff = 1000, retryIf, onRetry, fallback, breaker } = subscriber.options;

  return (call, message, payload, done) => {
    const scopes = [kernel, subscriber, message];
    const isUnwanted = (): boolean => scopes.some(({ ended }) => ended);
    const fairTime = fairTimeFor(kernel, message);
    const reportError = (callbackError: unknown): void => report(kernel, message, callbackError);

    function tryCall(attempt: number): void {
      let tellBreaker: ((ok: boolean, error?: unknown) => void) | undefined;
      try {
        tellBreaker = breaker?.enter(message.name, reportError, message.signal, fairTime);
      } catch (circuitOpen) {
        return fallBack(circuitOpen);
      }
      const fail = (error: unknown): void => {
        tellBreaker?.(false, error);
        retry(attempt, error);
      };
      const succeed = (result: unknown): void => {
        tellBreaker?.(true);
        done(result);
      };
      guard(() => callFor(message, call), fail, succeed);
    }

    /** The ms until the next try, or `undefined` if there is to be none. */
    function delayAfter(attempt: number, error: unknown): number | undefined {
      if (attempt >= attempts || isUnwanted()) return undefined;
      try {
        if (retryIf && !retryIf(error, attempt)) return undefined;
        const delay = typeof backoff === 'function' ? backoff(attempt, error) : backoff;
        ensure(isAmount(delay), 'backoff', delay);
        return delay;
      } catch (callbackError) {
        reportError(callbackError);
        return undefined;
      }
    }

    function retry(attempt: number, error: unknown): void {
      const delay = delayAfter(attempt, error);
      if (delay === undefined) return fallBack(error);
      kernel.note?.('retry', message, { attempt, delay, error });
      guard(() => onRetry?.(error, attempt, payload), reportError);

      const cancels: Cancel[] = [];
      const resume = (): void => {
        cancels.forEach((cancel) => cancel());
        if (isUnwanted()) done(undefined, { error, handled: true });
        else tryCall(attempt + 1);
      };
      const needsPause = delay > 0 || attempt % TRIES_WITHOUT_PAUSE === 0;
      if (!needsPause || isUnwanted()) return resume();
      cancels.push(after(delay, bindContext(resume)));
      for (const scope of scopes) cancels.push(onEnd(scope, resume));
    }

    function fallBack(error: unknown): void {
      if (!fallback || message.signal?.aborted) return done(undefined, { error });
      kernel.note?.('fallback', message, { error });
      const finish = (result?: unknown): void => done(result, { error, handled: true });
      const fail = (callbackError: unknown): void => {
        reportError(callbackError);
        finish();
      };
      guard(() => callFor(message, () => fallback(error, payload)), fail, finish);
    }

    tryCall(1);
  };
}
