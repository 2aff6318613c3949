import { ensure } from '../base/check';
import { isAmount } from '../base/predicates';
import { guard } from '../base/guard';
import { onEnd } from '../base/scope';
import { after } from '../base/timers';
import { signalOf } from './calls';
import { report } from './report';
import type { Call, Kernel, Message, Subscriber } from './state';
import { detach, endSubscriber } from './subscribers';

/**
 * `failure` has the last error, and whether that is dealt with: seen by a fallback, whose return
 * value is then the `result`, or of no interest since a wait was cut short.
 */
type Done = (result?: unknown, failure?: [error: unknown, handled?: boolean]) => void;

/** Even with no backoff, timers get a turn this often, so that a deadline can end the tries. */
const TRIES_WITHOUT_PAUSE = 100;

/** Calls a subscriber that still listens, under its options: `once`, breaker, retries, fallback. */
export function invoke(
  kernel: Kernel,
  subscriber: Subscriber,
  message: Message & Partial<Call>,
  args: [payload: unknown, more?: unknown],
  done: Done,
): void {
  const { callback, oneOff } = subscriber;
  const { attempts = 1, backoff = 1000, retryIf, onRetry, fallback, breaker } = subscriber.settings;
  const complain = (mistake: unknown): void => report(kernel, message, mistake);
  const unwanted = (): unknown => subscriber.ended || message.ended;
  const end = (): void => endSubscriber(kernel, subscriber);

  const finish: Done = (result, failure) => {
    if (oneOff) end();
    done(result, failure);
  };

  const run = (fn: () => unknown) => (): unknown => {
    const outer = kernel.running;
    kernel.running = message;
    try {
      return fn();
    } finally {
      kernel.running = outer;
    }
  };

  const fallBack = (error: unknown): void => {
    if (!fallback || message.givenUp) return finish(undefined, [error]);
    guard(
      run(() => fallback(error, args[0])),
      (mistake) => {
        complain(mistake);
        finish(undefined, [error, true]);
      },
      (result) => finish(result, [error, true]),
    );
  };

  const retry = (attempt: number, error: unknown): void => {
    let delay: number | undefined;
    try {
      if (attempt < attempts && !unwanted() && (!retryIf || retryIf(error, attempt))) {
        const wait = typeof backoff === 'function' ? backoff(attempt, error) : backoff;
        ensure(isAmount(wait), 'backoff', wait);
        delay = wait;
      }
    } catch (mistake) {
      complain(mistake);
    }
    if (delay === undefined) return fallBack(error);
    kernel.note?.('retry', message, { attempt, delay, error });
    guard(() => onRetry?.(error, attempt, args[0]), complain);

    let cancels: (() => void)[] = [];
    const proceed = (): void => {
      cancels.forEach((cancel) => cancel());
      if (unwanted()) finish(undefined, [error, true]);
      else attemptCall(attempt + 1);
    };
    if (unwanted() || (!delay && attempt % TRIES_WITHOUT_PAUSE)) proceed();
    else cancels = [after(delay, proceed), onEnd(subscriber, proceed), onEnd(message, proceed)];
  };

  const attemptCall = (attempt: number): void => {
    let tell: ((ok: boolean, error?: unknown) => void) | undefined;
    try {
      tell = breaker?.enter(
        message.event,
        complain,
        message.settleWith && signalOf(message as Call),
      );
    } catch (circuitOpen) {
      return fallBack(circuitOpen);
    }
    guard(
      run(() => callback!(...args)),
      (error) => {
        tell?.(false, error);
        retry(attempt, error);
      },
      (result) => {
        tell?.(true);
        finish(result);
      },
    );
  };

  if (oneOff) {
    // Off its channel, `destroy` would not find it, and its retries would go on.
    onEnd(subscriber, onEnd(kernel, end));
    detach(kernel, subscriber);
  }
  attemptCall(1);
}

/** Gives an event to a subscriber's callback, if it still listens. */
export function hear(kernel: Kernel, subscriber: Subscriber, message: Message): void {
  const { event, payload } = message;
  if (!subscriber.callback) return;
  invoke(
    kernel,
    subscriber,
    message,
    subscriber.wild ? [payload, event] : [payload],
    (_, failure) => {
      if (failure && !failure[1]) report(kernel, message, failure[0]);
    },
  );
}

/** Gives an event to a subscriber, by way of its `intake` if it has one. */
export function receive(kernel: Kernel, subscriber: Subscriber, message: Message): void {
  if (subscriber.intake) subscriber.intake(message);
  else hear(kernel, subscriber, message);
}
