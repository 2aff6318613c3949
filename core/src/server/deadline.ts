import { Code, failure } from '../base/errors';
import { isThenable } from '../base/guard';
import { endScope, onEnd, type Scope } from '../base/scope';
import { after } from '../base/timers';

/**
 * Awaits what a user's function has returned, and rejects with `Timeout` after `ms`. Once `scope` has
 * ended nobody waits for it, and it has no deadline.
 */
export async function within<Value>(
  ms: number,
  subject: string,
  value: Value | PromiseLike<Value>,
  scope: Scope = {},
): Promise<Value> {
  if (!isThenable(value)) return value as Value;
  return new Promise((resolve, reject) => {
    const wait: Scope = {};
    const expire = (): void => {
      reject(failure(Code.Timeout, 'No answer in time', subject));
      endScope(wait);
    };
    const end = (): void => endScope(wait);
    onEnd(wait, after(ms, expire));
    onEnd(wait, onEnd(scope, end));
    void Promise.resolve(value as PromiseLike<Value>)
      .then(resolve, reject)
      .finally(end);
  });
}
