import { onAbort } from '../base/abort';
import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';
import { endScope, onEnd } from '../base/scope';
import { checkKey, isPattern } from '../patterns/names';
import { setPattern } from '../patterns/pattern-index';
import { checkOptions } from './check-options';
import type { SubscribeOptions } from './options';
import { Kind, type Callback, type Kernel, type Subscriber } from './state';

/** Adds a subscriber. On a destroyed bus, or with an aborted signal, it has ended already. */
export function addSubscriber(
  kernel: Kernel,
  kind: Kind,
  key: string,
  callback: Callback,
  options?: SubscribeOptions | boolean,
  oneOff?: boolean,
): Subscriber {
  checkKey(key);
  ensure(isFunction(callback), `listener of ${key}`, callback);
  const settings =
    options === undefined || typeof options === 'boolean'
      ? { replay: options }
      : { ...checkOptions(options) };
  const { signal, priority, replay, attempts, fallback, breaker } = settings as SubscribeOptions;
  const plain = !(
    kind === Kind.Handler ||
    oneOff ||
    priority ||
    replay ||
    attempts ||
    fallback ||
    breaker
  );
  const subscriber: Subscriber = {
    id: ++kernel.clock,
    kind,
    key,
    wild: isPattern(key),
    oneOff,
    settings,
    callback,
    direct: plain ? callback : undefined,
    ended: kernel.ended || signal?.aborted,
  };
  if (subscriber.ended) subscriber.callback = undefined;
  else {
    if (signal)
      onEnd(
        subscriber,
        onAbort(signal, () => endSubscriber(kernel, subscriber)),
      );
    setSubscribed(kernel, subscriber, true);
  }
  return subscriber;
}

/** Has a subscriber take nothing new. What it is working on goes on. */
export function detach(kernel: Kernel, subscriber: Subscriber): void {
  if (!subscriber.callback) return;
  subscriber.callback = subscriber.direct = undefined;
  setSubscribed(kernel, subscriber, false);
}

export function endSubscriber(kernel: Kernel, subscriber: Subscriber): void {
  detach(kernel, subscriber);
  endScope(subscriber);
}

function setSubscribed(kernel: Kernel, subscriber: Subscriber, present: boolean): void {
  const { channels, routes } = kernel;
  const { key, wild } = subscriber;
  const channel = channels.get(key) ?? new Set();
  if (present) channel.add(subscriber);
  else channel.delete(subscriber);
  kernel.subscriberCount += present ? 1 : -1;

  if (channel.size === +present) {
    if (present) channels.set(key, channel);
    else channels.delete(key);
    if (wild) setPattern(kernel.trie, key, present, kernel.config.greedyWildcards);
  }
  if (wild) routes.clear();
  else routes.delete(key);
  kernel.note?.(present ? 'subscribe' : 'unsubscribe', { event: key });
}
