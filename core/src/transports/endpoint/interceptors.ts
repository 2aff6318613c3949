import { isThenable } from '../../base/guard';
import { InOrder } from '../../base/in-order';
import type { Registry } from '../register';
import { answerIn } from '../wire/answer-notice';
import { CLEAR, isControl } from '../wire/control';
import type { Message } from '../wire/message';
import type { Endpoint } from './state';
import type { Interceptor } from './types';

/** The interceptors of one direction, and the messages that are on their way through them. */
export interface Chain {
  interceptors: Registry<Interceptor>;
  order: InOrder;
}

export const createChain = (): Chain => ({ interceptors: new Set(), order: new InOrder() });

/** Whether a message has to go through `intercept`. */
export const isActive = ({ interceptors, order }: Chain): boolean =>
  interceptors.size > 0 || order.pending !== undefined;

type Eventually<Value> = Value | PromiseLike<Value>;

/** Like `then`, but synchronous if `input` is no promise. */
function andThen(
  input: Eventually<Message>,
  step: (message: Message) => Eventually<Message>,
): Eventually<Message> {
  return isThenable(input) ? (input as PromiseLike<Message>).then(step) : step(input);
}

function applyAll(interceptors: Registry<Interceptor>, message: Message): Eventually<Message> {
  // An answer is intercepted as such, also when it travels in a notice.
  const carried = answerIn(message);
  if (carried) {
    const putBack = (answer: Message): Message => ({
      ...message,
      params: { ...(message.params as object), answer },
    });
    return andThen(applyAll(interceptors, carried), putBack);
  }
  // A copy, since in one process the sender and other receivers hold the same object.
  let result: Eventually<Message> = { ...message };
  // A clear changes the peer's state, so a login has to have its say.
  if (isControl(message) && message.method !== CLEAR) return result;
  for (const { fn } of interceptors) {
    // An interceptor that returns nothing leaves the message as it is.
    result = andThen(result, (input) => andThen(fn(input), (output) => output ?? input));
  }
  return result;
}

/**
 * Takes a message through interceptors. Messages pass in the order in which they came, though their
 * interceptors run side by side. While none is async, all of it is synchronous.
 */
export function intercept(
  { interceptors, order }: Chain,
  message: Message,
  pass: (message: Message) => void,
  fail: (error: unknown) => void,
): void {
  void order.run(() => applyAll(interceptors, message), pass, fail);
}

/** As `intercept`, and the message counts as work in progress until it is through. */
export function interceptCounted(
  endpoint: Endpoint,
  { interceptors, order }: Chain,
  message: Message,
  pass: (message: Message) => void,
  fail: (error: unknown) => void,
): void {
  const done = (): void => {
    endpoint.intercepting--;
    if (endpoint.intercepting === 0) endpoint.onIdle?.();
  };
  endpoint.intercepting++;
  const turn = order.run(() => applyAll(interceptors, message), pass, fail);
  if (turn) void turn.finally(done);
  else done();
}
