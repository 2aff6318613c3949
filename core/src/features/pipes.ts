import { abortWith } from '../base/abort';
import { captureContext, runInContext } from '../base/async-context';
import { ensure } from '../base/check';
import { guard } from '../base/guard';
import { isFunction } from '../base/predicates';
import { onEnd } from '../base/scope';
import type { Subscription } from '../base/subscription';
import { callListener } from '../kernel/invoke';
import type { Kernel } from '../kernel/kernel';
import type { Message } from '../kernel/message';
import { report } from '../kernel/report';
import { createSubscriber, subscribe, type Callback } from '../kernel/subscribers';
import type { SubscribeOptions } from '../types/options';
import type { Operator } from '../types/pipe';

/** Whether an operator has only stopped for its signal, as a `fetch` that was given it does. */
const hasStoppedFor = (signal: AbortSignal, error: unknown): boolean =>
  signal.aborted && (error as Error | undefined)?.name === 'AbortError';

/** `rest` is the operators, the listener, and perhaps options. */
export function pipe(kernel: Kernel, key: string, rest: unknown[]): Subscription {
  const options = isFunction(rest.at(-1)) ? undefined : (rest.pop() as SubscribeOptions);
  const listener = rest.pop() as Callback;
  const operators = rest.map((operator) => {
    ensure(isFunction(operator), 'operator', operator);
    return { operator: operator as Operator<unknown>, controller: new AbortController() };
  });
  const subscriber = createSubscriber(kernel, 'observer', key, listener, options);

  function pass(event: Message, index: number): void {
    if (index === operators.length || subscriber.ended)
      return callListener(kernel, subscriber, event);
    const { operator, controller } = operators[index]!;
    const sender = captureContext();
    let hasReturned = false;
    // An operator that holds a payload back may pass it on from a timer that another event set.
    const next = (payload: unknown): void =>
      runInContext(hasReturned ? sender : undefined, () => pass({ ...event, payload }, index + 1));
    const context = { event: event.name, signal: controller.signal };
    const fail = (error: unknown): void => {
      if (!hasStoppedFor(controller.signal, error)) report(kernel, event, error);
    };
    guard(() => operator(event.payload, next, context), fail);
    hasReturned = true;
  }

  subscriber.intercept = (event) => pass(event, 0);
  onEnd(subscriber, () => operators.forEach(({ controller }) => abortWith(controller)));
  return subscribe(kernel, subscriber);
}
