import { reasonOf } from '../../base/abort';
import { checkOptions } from '../../base/check';
import { Code, failure } from '../../base/errors';
import { onEnd } from '../../base/scope';
import { after } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import { createSubscriber, subscribe } from '../../kernel/subscribers';
import type { WaitOptions } from '../../types/options';
import { busDestroyed, WAIT_RULES } from '../waits';

export function waitFor(kernel: Kernel, key: string, options: WaitOptions = {}): Promise<unknown> {
  const { timeout = Infinity, signal } = checkOptions(options, WAIT_RULES);
  let resolve: (payload: unknown) => void;
  // Outside the promise, since a bad key must throw and not reject.
  const subscriber = createSubscriber(kernel, 'observer', key, (payload) => resolve(payload), {
    signal,
  });
  subscriber.once = true;

  return new Promise((resolvePromise, reject) => {
    resolve = resolvePromise;
    const end = subscribe(kernel, subscriber);
    const expire = (): void => {
      reject(failure(Code.Timeout, 'waitFor timeout', key));
      end();
    };
    if (timeout < Infinity) onEnd(subscriber, after(timeout, expire));
    onEnd(subscriber, () => {
      if (signal?.aborted) reject(reasonOf(signal));
      else if (kernel.ended) reject(busDestroyed(key));
    });
  });
}
