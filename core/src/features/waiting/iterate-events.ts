import { iterate } from '../../base/iterate';
import { onEnd } from '../../base/scope';
import type { Kernel } from '../../kernel/kernel';
import { pastLimit } from '../../kernel/limits';
import { createSubscriber, endSubscriber, subscribe } from '../../kernel/subscribers';

/** `bus.events`. */
export function iterateEvents(
  kernel: Kernel,
  key: string,
  options?: { signal?: AbortSignal; replay?: boolean },
): AsyncIterableIterator<unknown> {
  return iterate((sink) => {
    const take = (payload: unknown): void => {
      if (sink.unread() < kernel.limits.queue) return sink.next(payload);
      sink.error(pastLimit(kernel, 'queue', key));
      endSubscriber(kernel, subscriber);
    };
    const subscriber = createSubscriber(kernel, 'observer', key, take, options);
    onEnd(subscriber, () => sink.abort());
    return subscribe(kernel, subscriber);
  });
}
