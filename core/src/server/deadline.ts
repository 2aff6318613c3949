import { Code, failure } from '../base/errors';
import { isThenable } from '../base/guard';
import { after } from '../base/timers';

/** Awaits what a user's function has returned, and rejects with `Timeout` after `ms`. */
export async function within<Value>(
  ms: number,
  subject: string,
  value: Value | PromiseLike<Value>,
): Promise<Value> {
  if (!isThenable(value)) return value as Value;
  return new Promise((resolve, reject) => {
    const cancel = after(ms, () => reject(failure(Code.Timeout, 'No answer in time', subject)));
    void Promise.resolve(value as PromiseLike<Value>)
      .then(resolve, reject)
      .finally(cancel);
  });
}
