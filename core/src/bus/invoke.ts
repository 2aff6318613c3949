import { onEnd } from '../base/scope';
import { runJob, type Job } from '../resilience/retry';
import { report } from './report';
import type { Callback, Kernel, Message, Subscriber } from './state';
import { detach, endSubscriber } from './subscribers';

/** How to call a subscriber, and where its outcome goes. */
type Invocation = Pick<Job, 'payload' | 'caller' | 'around' | 'succeed' | 'fail'> & {
  call(callback: Callback): unknown;
};

/** Calls a subscriber that has not ended, under its options: `once`, retries, breaker, fallback. */
export function invoke(
  kernel: Kernel,
  subscriber: Subscriber,
  message: Message,
  { payload, caller, around, call, succeed, fail }: Invocation,
): void {
  const { callback, options = {} } = subscriber;
  const { id, name } = message;
  let finish: (() => void) | undefined;
  if (subscriber.once) {
    // Off its channel, `destroy` would not find it, and its retries would go on.
    finish = () => endSubscriber(kernel, subscriber);
    onEnd(subscriber, onEnd(kernel, finish));
    detach(kernel, subscriber);
  }
  const job: Job = {
    name,
    payload,
    owner: subscriber,
    caller,
    around,
    run: () => call(callback!),
    succeed(result) {
      finish?.();
      succeed(result);
    },
    fail(error, handled, recovery) {
      finish?.();
      fail(error, handled, recovery);
    },
    retrying: (attempt, delay, error) =>
      kernel.trace?.({ type: 'retry', id, event: name, attempt, delay, error }),
    report: (error) => report(kernel, message, error),
  };
  runJob(job, options);
}

/** Gives an event to a subscriber's callback, if it still listens. */
export function hear(kernel: Kernel, subscriber: Subscriber, message: Message): void {
  if (!subscriber.channel) return;
  const { name, payload } = message;
  invoke(kernel, subscriber, message, {
    payload,
    call: (callback) => (subscriber.wild ? callback(payload, name) : callback(payload)),
    succeed() {},
    fail(error, handled) {
      if (!handled) report(kernel, message, error);
    },
  });
}

/** Gives an event to a subscriber, by way of its `intake` if it has one. */
export function receive(kernel: Kernel, subscriber: Subscriber, message: Message): void {
  if (subscriber.intake) subscriber.intake(message);
  else hear(kernel, subscriber, message);
}
