import type { Subscription } from '../base/subscription';
import type { SubscribeOptions } from './options';
import { replay } from './replay';
import { offerToNewcomers } from './requests';
import type { Callback, Kernel } from './state';
import { addSubscriber, subscriptionOf } from './subscribers';

/** Adds a listener or handler, and catches it up: with the history, and with open requests. */
export function listen(
  kernel: Kernel,
  kind: 'listener' | 'handler',
  key: string,
  callback: unknown,
  options?: SubscribeOptions | boolean,
  once?: boolean,
): Subscription {
  const subscriber = addSubscriber(kernel, kind, key, callback as Callback, options, once);
  if (kind === 'listener') replay(kernel, subscriber);
  kernel.open.get(key)?.forEach((call) => offerToNewcomers(kernel, call));
  return subscriptionOf(kernel, subscriber);
}
