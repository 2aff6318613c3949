import { ensure } from '../../base/check';
import { isFunction } from '../../base/predicates';
import type { Kernel } from '../../kernel/kernel';
import { createSubscriber, subscribe } from '../../kernel/subscribers';
import { createMatcher } from '../../patterns/create-matcher';
import { checkKey, checkName } from '../../patterns/names';
import type { DataCursor } from '../../types/cursor';
import { noteClear } from './clears';
import { historyOf } from './history';
import { tellCursors } from './tell-cursors';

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
    subscribe(fn, options) {
      ensure(isFunction(fn), `listener of ${name}`, fn);
      read();
      const subscriber = createSubscriber(kernel, 'cursor', name, () => fn(read()), {
        label: options?.label,
      });
      subscriber.lane = 'critical';
      return subscribe(kernel, subscriber);
    },
  };
}

export function clearHistory(kernel: Kernel, key = '**'): void {
  checkKey(key);
  const history = historyOf(kernel);
  // All names are cleared before anybody is told, so that nobody sees half a logout.
  const cleared = history.clear(key);
  noteClear(kernel, createMatcher([key]));
  history.onClear?.(key);
  tellCursors(kernel, cleared);
}
