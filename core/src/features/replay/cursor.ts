import { ensure } from '../../base/check';
import { isFunction } from '../../base/predicates';
import { callListener } from '../../kernel/invoke';
import type { Kernel } from '../../kernel/kernel';
import { createSubscriber, subscribe } from '../../kernel/subscribers';
import { checkKey, checkName } from '../../patterns/names';
import type { DataCursor } from '../../types/cursor';
import { historyOf } from './history';

export function createCursor<Value>(
  kernel: Kernel,
  name: string,
  initial: Value,
): DataCursor<Value> {
  checkName(name);
  const history = historyOf(kernel);
  // Reading opens the slot: now, and again if the `names` limit had it forgotten.
  const read = (): Value => {
    const latest = history.watch(name);
    return latest ? (latest.payload as Value) : initial;
  };
  read();
  return {
    get value() {
      return read();
    },
    subscribe(fn) {
      ensure(isFunction(fn), `listener of ${name}`, fn);
      read();
      const subscriber = createSubscriber(kernel, 'cursor', name, () => fn(read()));
      subscriber.lane = 'critical';
      return subscribe(kernel, subscriber);
    },
  };
}

export function clearHistory(kernel: Kernel, key = '**'): void {
  checkKey(key);
  // All names are cleared before anybody is told, so that nobody sees half a logout.
  for (const event of historyOf(kernel).clear(key)) {
    const subscribers = [...(kernel.channels.get(event.name) ?? [])];
    for (const subscriber of subscribers) {
      if (subscriber.kind === 'cursor') callListener(kernel, subscriber, event);
    }
  }
}
