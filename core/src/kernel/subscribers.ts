import { onAbort } from '../base/abort';
import { checkOptions, ensure } from '../base/check';
import { isFunction } from '../base/predicates';
import { missingFeature } from '../base/require-feature';
import { endScope, onEnd, type Scope } from '../base/scope';
import { toSubscription, type Subscription } from '../base/subscription';
import { checkKey, isPattern } from '../patterns/names';
import type { SubscribeOptions } from '../types/options';
import type { Priority } from '../types/priority';
import type { Wrapper } from './invoke';
import type { Kernel } from './kernel';
import type { Message } from './message';

export type Callback = (payload: unknown, more?: unknown) => unknown;

/** A handler gets requests, and the others get events. A listener on an exact name gets both. */
export type Kind = 'listener' | 'handler' | 'observer' | 'cursor';

export interface Subscriber extends Scope {
  /** From the kernel's clock. */
  readonly id: number;
  readonly kind: Kind;
  /** A name or a pattern. */
  readonly key: string;
  readonly onPattern: boolean;
  readonly options: SubscribeOptions;
  /** Unset once it takes nothing new. A `once` lives on beyond that, until its call is over. */
  callback?: Callback;
  /** The callback again, if none of the fields below stands between it and an event. */
  direct?: Callback;

  once?: boolean;
  /** The lane that it runs in, whatever the lane of the message. */
  lane?: Priority;
  /** Says whether it must not get an event. */
  skips?(event: Message): boolean;
  /** Takes its events in place of the callback, and may pass them on with `callListener`. */
  intercept?(event: Message): void;
  /** Makes the one argument of the callback, in place of the payload and the name. */
  argumentFor?(event: Message): unknown;
  /** Stands round each call of the callback. */
  wrapper?: Wrapper;
}

const NO_OPTIONS: SubscribeOptions = {};

/** Checks the arguments of `on` or its like. The subscriber gets nothing until `subscribe`. */
export function createSubscriber(
  kernel: Kernel,
  kind: Kind,
  key: string,
  callback: Callback,
  options?: SubscribeOptions | boolean,
): Subscriber {
  checkKey(key);
  const onPattern = isPattern(key);
  if (onPattern && !kernel.router.hasPatterns) throw missingFeature(key, 'patterns');
  ensure(isFunction(callback), `listener of ${key}`, callback);
  const checked = options === undefined ? NO_OPTIONS : readOptions(kernel, options);
  return {
    id: ++kernel.clock,
    kind,
    key,
    onPattern,
    options: checked,
    callback,
    direct: undefined,
    lane: checked.priority,
    ended: false,
  };
}

/** Returns a checked copy. `true` in place of the options asks for a replay. */
function readOptions(kernel: Kernel, options: SubscribeOptions | boolean): SubscribeOptions {
  const given = typeof options === 'boolean' ? { replay: options } : options;
  return { ...checkOptions(given, kernel.subscribeRules) };
}

/** Starts a subscriber. On a destroyed bus, or with an aborted signal, it ends at once. */
export function subscribe(kernel: Kernel, subscriber: Subscriber): Subscription {
  const { signal } = subscriber.options;
  const end = (): void => endSubscriber(kernel, subscriber);
  if (kernel.ended || signal?.aborted) {
    end();
  } else {
    if (signal) onEnd(subscriber, onAbort(signal, end));
    kernel.seams.subscribe(subscriber, () => attach(kernel, subscriber));
  }
  return toSubscription(end);
}

/** `on` and `once`. */
export function listen(
  kernel: Kernel,
  key: string,
  callback: Callback,
  options?: SubscribeOptions | boolean,
  once?: boolean,
): Subscription {
  const subscriber = createSubscriber(kernel, 'listener', key, callback, options);
  if (once) subscriber.once = true;
  return subscribe(kernel, subscriber);
}

function attach(kernel: Kernel, subscriber: Subscriber): void {
  const { kind, key, once, lane, skips, intercept, argumentFor, wrapper } = subscriber;
  const isIndirect =
    kind === 'handler' || once || lane || skips || intercept || argumentFor || wrapper;
  if (!isIndirect) subscriber.direct = subscriber.callback;
  const channel = kernel.channels.get(key);
  if (channel) channel.add(subscriber);
  else kernel.channels.set(key, new Set([subscriber]));
  kernel.subscriberCount++;
  kernel.router.update(key);
  kernel.note?.('subscribe', { name: key, subscriber });
}

/** Has a subscriber take nothing new. What it is working on goes on. */
export function detach(kernel: Kernel, subscriber: Subscriber): void {
  const { key } = subscriber;
  const channel = kernel.channels.get(key);
  subscriber.callback = subscriber.direct = undefined;
  if (!channel?.delete(subscriber)) return;
  if (!channel.size) kernel.channels.delete(key);
  kernel.subscriberCount--;
  kernel.router.update(key);
  kernel.note?.('unsubscribe', { name: key, subscriber });
}

export function endSubscriber(kernel: Kernel, subscriber: Subscriber): void {
  detach(kernel, subscriber);
  endScope(subscriber);
}

/** Whether a subscriber gets a message in this lane: the message's, unless it has one of its own. */
export function runsIn(subscriber: Subscriber, message: Message, lane: Priority): boolean {
  if (!subscriber.lane) return lane === message.priority;
  // The lanes of a message are chosen as it is sent, for the subscribers that were there by then.
  return lane === subscriber.lane && subscriber.id < message.id!;
}

export function listenerCount(kernel: Kernel, key?: string): number {
  if (key === undefined) return kernel.subscriberCount;
  return kernel.channels.get(key)?.size ?? 0;
}
