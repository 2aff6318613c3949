import { failure, NexusErrorCode } from '../base/errors';
import { onEnd } from '../base/scope';
import { after } from '../base/timers';
import { checkKey } from '../patterns/names';
import { destroyed } from './calls';
import type { WaitOptions } from './options';
import { checkRequestOptions } from './requests';
import type { Kernel } from './state';
import { addSubscriber, endSubscriber } from './subscribers';

export function waitFor(kernel: Kernel, key: string, options: WaitOptions = {}): Promise<unknown> {
  checkRequestOptions(options);
  checkKey(key);
  const { timeout = Infinity, signal } = options;
  return new Promise((resolve, reject) => {
    const subscriber = addSubscriber(kernel, 'observer', key, resolve, { signal }, true);
    const expire = (): void => {
      reject(failure(NexusErrorCode.Timeout, 'waitFor timeout', key));
      endSubscriber(kernel, subscriber);
    };
    if (timeout < Infinity) onEnd(subscriber, after(timeout, expire));
    onEnd(subscriber, () => {
      if (signal?.aborted) reject(signal.reason);
      else if (kernel.ended) reject(destroyed(key));
    });
  });
}
