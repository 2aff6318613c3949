import { isThenable } from '../../base/guard';
import { isControl } from '../wire/control';
import type { Message } from '../wire/message';
import type { Chain } from './state';

type Eventually<Value> = Value | PromiseLike<Value>;

function andThen(
  input: Eventually<Message>,
  step: (message: Message) => Eventually<Message>,
): Eventually<Message> {
  return isThenable(input) ? (input as PromiseLike<Message>).then(step) : step(input);
}

/** Whether a message has to go through `intercept`. */
export const isActive = (chain: Chain): unknown => chain.size || chain.last;

/**
 * Takes a message through interceptors. Messages pass in the order in which they came, though their
 * interceptors run side by side. While none is async, all of it is synchronous.
 */
export function intercept(
  chain: Chain,
  message: Message,
  pass: (message: Message) => void,
  fail: (error: unknown) => void,
): void {
  // A copy, since in one process the sender and other receivers hold the same object.
  let result: Eventually<Message> = { ...message };
  try {
    for (const { fn } of isControl(message) ? [] : chain) {
      result = andThen(result, (input) => andThen(fn(input), (output) => output ?? input));
    }
  } catch (error) {
    return fail(error);
  }
  if (!chain.last && !isThenable(result)) return pass(result);
  const turn = Promise.allSettled([result, chain.last]).then(([settled]) => {
    if (chain.last === turn) chain.last = undefined;
    if ('value' in settled) pass(settled.value);
    else fail(settled.reason);
  });
  chain.last = turn;
}
