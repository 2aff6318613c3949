import { toSubscription, type Subscription } from '../base/subscription';
import { replay } from './replay';
import { advance } from './requests';
import { Kind, type Kernel, type Subscriber } from './state';
import { endSubscriber } from './subscribers';

/** Catches a new subscriber up with the history and with open requests, and hands it to its owner. */
export function welcome(kernel: Kernel, subscriber: Subscriber): Subscription {
  const { kind, key, settings } = subscriber;
  if (settings.replay && kind !== Kind.Handler) replay(kernel, subscriber);
  if (kind <= Kind.Handler) kernel.openCalls.get(key)?.forEach((call) => advance(kernel, call));
  return toSubscription(() => endSubscriber(kernel, subscriber));
}
