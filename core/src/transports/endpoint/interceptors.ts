import { isThenable } from '../../base/guard';
import type { Registry } from '../register';
import { isControl } from '../wire/control';
import type { Message } from '../wire/message';

/** Sees a message, and returns it or another. It may be async. If it throws, that message fails. */
export type Interceptor = (message: Message) => Message | PromiseLike<Message>;

/** Takes a message through the interceptors, to `pass` or to `fail`, with `token` beside it. */
export type Intercept<Token> = (message: Message, token: Token) => void;

/**
 * Messages pass in the order in which they came, though their interceptors run side by side. While
 * none is async, all of it is synchronous.
 */
export function createIntercept<Token>(
  interceptors: Registry<Interceptor>,
  pass: (message: Message, token: Token) => void,
  fail: (error: unknown, token: Token, message: Message) => void,
): Intercept<Token> {
  let last: Promise<void> | undefined;

  function intercept(message: Message, token: Token): void {
    let result: Message | PromiseLike<Message> = message;
    try {
      if (!isControl(message)) {
        // A copy, since in one process the sender and other receivers hold the same object.
        result = { ...message };
        for (const { fn } of interceptors) {
          const step = (input: Message): ReturnType<Interceptor> => {
            const output = fn(input);
            return isThenable(output) ? output.then((value) => value ?? input) : (output ?? input);
          };
          result = isThenable(result) ? (result as PromiseLike<Message>).then(step) : step(result);
        }
      }
    } catch (error) {
      return fail(error, token, message);
    }
    if (!last && !isThenable(result)) return pass(result, token);
    const turn = Promise.allSettled([result, last]).then(([settled]) => {
      if (last === turn) last = undefined;
      if (settled.status === 'fulfilled') pass(settled.value, token);
      else fail(settled.reason, token, message);
    });
    last = turn;
  }

  return (message, token) => (interceptors.size || last ? intercept : pass)(message, token);
}
