import { Code, failure } from '../base/errors';
import { onEnd } from '../base/scope';
import { after } from '../base/timers';
import { checkKey } from '../patterns/names';
import { destroyed } from './calls';
import type { WaitOptions } from './options';
import { checkOptions } from './check-options';
import { Kind, type Kernel } from './state';
import { addSubscriber, endSubscriber } from './subscribers';

export function waitFor(kernel: Kernel, key: string, options: WaitOptions = {}): Promise<unknown> {
  checkKey(key);
  const { timeout = Infinity, signal } = checkOptions(options);
  return new Promise((resolve, reject) => {
    const subscriber = addSubscriber(kernel, Kind.Observer, key, resolve, { signal }, true);
    const expire = (): void => {
      reject(failure(Code.Timeout, 'waitFor timeout', key));
      endSubscriber(kernel, subscriber);
    };
    if (timeout < Infinity) onEnd(subscriber, after(timeout, expire));
    onEnd(subscriber, () => {
      if (signal?.aborted) reject(signal.reason);
      else if (kernel.ended) reject(destroyed(key));
    });
  });
}
