import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';
import { onEnd } from '../base/scope';
import type { Subscription } from '../base/subscription';
import { hear } from './invoke';
import type { SubscribeOptions } from './options';
import { welcome } from './listen';
import { safely } from './report';
import { Kind, type Callback, type Kernel, type Message } from './state';
import { addSubscriber } from './subscribers';

/**
 * A step of a pipe. It may call `next` never, once, often or later. `signal` aborts when the pipe
 * ends, and each step of each pipe has its own, so it can serve as the key to the step's state.
 */
export type Operator<In, Out = In> = (
  data: In,
  next: (data: Out) => void,
  context: { readonly event: string; readonly signal: AbortSignal },
) => unknown;

/** `rest` is the operators, the listener, and perhaps options. */
export function pipe(kernel: Kernel, key: string, rest: unknown[]): Subscription {
  const options = typeof rest.at(-1) === 'function' ? undefined : (rest.pop() as SubscribeOptions);
  const listener = rest.pop() as Callback;
  const steps = rest.map((operator) => {
    ensure(isFunction(operator), 'operator', operator);
    return { operator: operator as Operator<unknown>, controller: new AbortController() };
  });
  const subscriber = addSubscriber(kernel, Kind.Observer, key, listener, options);

  const pass = (message: Message, at = 0): void => {
    const step = steps[at];
    if (!step || subscriber.ended) return hear(kernel, subscriber, message);
    const next = (payload: unknown): void => pass({ ...message, payload }, at + 1);
    const context = { event: message.event, signal: step.controller.signal };
    safely(kernel, message, () => step.operator(message.payload, next, context));
  };
  subscriber.direct = undefined;
  subscriber.intake = pass;
  onEnd(subscriber, () => steps.forEach(({ controller }) => controller.abort()));
  return welcome(kernel, subscriber);
}
