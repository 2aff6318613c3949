import { Queue } from '../base/queue';
import { onEnd } from '../base/scope';
import { pastLimit } from './dispatch';
import type { SubscribeOptions } from './options';
import { Kind, type Kernel } from './state';
import { addSubscriber, endSubscriber } from './subscribers';

type Step = IteratorResult<unknown, undefined>;

/** It listens from now on, not from the first `next`, which is why this is no generator. */
export function iterate(
  kernel: Kernel,
  key: string,
  options?: Pick<SubscribeOptions, 'signal'>,
): AsyncIterableIterator<unknown> {
  const unread = new Queue<unknown>();
  const readers = new Queue<(step: Step) => void>();
  const done: Step = { done: true, value: undefined };
  let overflow: Error | undefined;

  const take = (value: unknown): void => {
    if (readers.size) readers.shift()({ done: false, value });
    else if (unread.size < kernel.limits.queue) unread.push(value);
    else {
      overflow = pastLimit(kernel, 'queue', key);
      endSubscriber(kernel, subscriber);
    }
  };
  const subscriber = addSubscriber(kernel, Kind.Observer, key, take, options);
  onEnd(subscriber, () => {
    if (!overflow) unread.clear();
    while (readers.size) readers.shift()(done);
  });

  return {
    next: () =>
      new Promise<Step>((resolve, reject) => {
        if (unread.size) resolve({ done: false, value: unread.shift() });
        else if (!subscriber.ended) readers.push(resolve);
        else if (!overflow) resolve(done);
        else {
          reject(overflow);
          overflow = undefined;
        }
      }),
    return() {
      overflow = undefined;
      unread.clear();
      endSubscriber(kernel, subscriber);
      return Promise.resolve(done);
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
