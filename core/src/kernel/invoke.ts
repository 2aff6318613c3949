import { guard } from '../base/guard';
import type { Kernel } from './kernel';
import type { Message } from './message';
import { report } from './report';
import { detach, endSubscriber, type Subscriber } from './subscribers';

export interface Failure {
  error: unknown;
  /** Whether `onError` need not hear of it, as when a fallback has seen it. */
  handled?: boolean;
}

/** Gets the outcome of a call. Beside a failure, `result` is what a fallback made of it. */
export type Done = (result: unknown, failure?: Failure) => void;

/** Makes a subscriber's call as often as it sees fit, and then calls `done` once. */
export type Wrapper = (call: () => unknown, message: Message, payload: unknown, done: Done) => void;

/** Calls a subscriber that still listens, with a payload and maybe a second argument. */
export function invoke(
  kernel: Kernel,
  subscriber: Subscriber,
  message: Message,
  args: [payload: unknown, more?: unknown],
  done: Done,
): void {
  const { callback, once, argumentFor, wrapper } = subscriber;
  const { watchCall } = kernel;
  const run = (): unknown => (argumentFor ? callback!(argumentFor(message)) : callback!(...args));
  const call = watchCall ? (): unknown => watchCall(subscriber, message, run) : run;
  const finish: Done = (result, failure) => {
    if (once) endSubscriber(kernel, subscriber);
    done(result, failure);
  };
  if (once) detach(kernel, subscriber);
  if (wrapper) return wrapper(call, message, args[0], finish);
  guard(
    () => callFor(message, call),
    (error) => finish(undefined, { error }),
    finish,
  );
}

/** Calls a user's function on behalf of a message. */
export function callFor(message: Message, fn: () => unknown): unknown {
  return message.within ? message.within(fn) : fn();
}

/** Gives an event to a subscriber's callback, if it still listens. */
export function callListener(kernel: Kernel, subscriber: Subscriber, event: Message): void {
  if (!subscriber.callback) return;
  const { name, payload } = event;
  invoke(
    kernel,
    subscriber,
    event,
    subscriber.onPattern ? [payload, name] : [payload],
    (_, failure) => {
      if (failure && !failure.handled) report(kernel, event, failure.error);
    },
  );
}
