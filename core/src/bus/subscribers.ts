import { onAbort } from '../base/abort';
import { checkFunction, checkSignal, checkType } from '../base/check';
import { endScope, onEnd } from '../base/scope';
import { toSubscription, type Subscription } from '../base/subscription';
import { checkKey, isPattern } from '../patterns/names';
import { addPattern, removePattern } from '../patterns/pattern-index';
import { checkRetryOptions } from '../resilience/retry';
import type { SubscribeOptions } from './options';
import { checkPriority } from './priority';
import type { Callback, Channel, Kernel, Subscriber } from './state';

function checkOptions(options: SubscribeOptions): void {
  checkType(options, 'options', 'object');
  checkType(options.replay, 'replay', 'boolean');
  checkPriority(options.priority);
  checkSignal(options.signal);
  checkRetryOptions(options);
}

/** Adds a subscriber. On a destroyed bus, or with an aborted signal, it has ended already. */
export function addSubscriber(
  kernel: Kernel,
  kind: Subscriber['kind'],
  key: string,
  callback: Callback,
  given?: SubscribeOptions | boolean,
  once = false,
): Subscriber {
  checkKey(key);
  checkFunction(callback, `The ${kind} of "${key}"`);
  const options = typeof given === 'boolean' ? { replay: given } : given;
  if (options !== undefined) checkOptions(options);

  const { signal, priority, replay, attempts, fallback, breaker } = options ?? {};
  const wild = isPattern(key);
  const subscriber: Subscriber = {
    ended: false,
    cleanups: undefined,
    id: ++kernel.clock,
    kind,
    once,
    wild,
    priority,
    channel: undefined,
    callback,
    options: options && { ...options },
    direct: once || priority || replay || attempts || fallback || breaker ? undefined : callback,
    intake: undefined,
    replayed: undefined,
  };
  if (kernel.ended || signal?.aborted) {
    endSubscriber(kernel, subscriber);
    return subscriber;
  }

  const channels = wild ? kernel.patterns : kernel.names;
  let channel = channels.get(key);
  if (!channel) {
    channels.set(key, (channel = { key, subscribers: new Set(), route: [], version: -1 }));
    if (wild) addPattern(kernel.index, key, channel, kernel.config.greedyWildcards);
  }
  channel.subscribers.add(subscriber);
  subscriber.channel = channel;
  if (signal) {
    onEnd(
      subscriber,
      onAbort(signal, () => endSubscriber(kernel, subscriber)),
    );
  }
  noteChange(kernel, channel, subscriber, 1);
  return subscriber;
}

/** Takes a subscriber off its channel. What it is working on goes on. */
export function detach(kernel: Kernel, subscriber: Subscriber): void {
  const { channel, wild } = subscriber;
  if (!channel) return;
  subscriber.channel = subscriber.direct = undefined;
  channel.subscribers.delete(subscriber);
  if (!channel.subscribers.size) {
    (wild ? kernel.patterns : kernel.names).delete(channel.key);
    if (wild) removePattern(kernel.index, channel.key, channel, kernel.config.greedyWildcards);
  }
  noteChange(kernel, channel, subscriber, -1);
}

export function endSubscriber(kernel: Kernel, subscriber: Subscriber): void {
  detach(kernel, subscriber);
  subscriber.callback = subscriber.options = subscriber.intake = subscriber.replayed = undefined;
  endScope(subscriber);
}

export function subscriptionOf(kernel: Kernel, subscriber: Subscriber): Subscription {
  return toSubscription(() => endSubscriber(kernel, subscriber));
}

export function allChannels(kernel: Kernel): Channel[] {
  return [...kernel.names.values(), ...kernel.patterns.values()];
}

function noteChange(kernel: Kernel, channel: Channel, subscriber: Subscriber, by: 1 | -1): void {
  kernel.subscriberCount += by;
  if (subscriber.priority) kernel.lanedCount += by;
  channel.version = -1;
  if (subscriber.wild) {
    kernel.patternVersion++;
    if (kernel.strayRoutes.size) kernel.strayRoutes.clear();
  }
  kernel.trace?.({ type: by > 0 ? 'subscribe' : 'unsubscribe', event: channel.key });
}
