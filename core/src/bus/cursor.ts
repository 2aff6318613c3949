import type { Subscription } from '../base/subscription';
import { checkFunction } from '../base/check';
import { checkKey, checkName } from '../patterns/names';
import { keep, keptFor, newest } from './history';
import { hear } from './invoke';
import type { Kernel } from './state';
import { addSubscriber, subscriptionOf } from './subscribers';

/** The latest payload of one name. */
export interface DataCursor<Value> {
  /** Changes synchronously with `emit`, whatever the lane. */
  readonly value: Value;
  /** Calls `fn` at each emit and when the history is cleared, but not at once. */
  subscribe(fn: (value: Value) => unknown): Subscription;
}

export function createCursor<Value>(
  kernel: Kernel,
  name: string,
  initial: Value,
): DataCursor<Value> {
  checkName(name);
  // Reading opens the slot: now, and again if the `names` limit had it forgotten.
  const read = (): Value => {
    const kept = keep(kernel, name, true);
    return kept?.written ? (newest(kept)!.payload as Value) : initial;
  };
  read();
  return {
    get value() {
      return read();
    },
    subscribe(fn) {
      checkFunction(fn, `The subscriber of "${name}"`);
      read();
      const tell = (): unknown => fn(read());
      return subscriptionOf(
        kernel,
        addSubscriber(kernel, 'cursor', name, tell, { priority: 'critical' }),
      );
    },
  };
}

export function clearHistory(kernel: Kernel, key = '**'): void {
  checkKey(key);
  // All slots are emptied before anybody is told, so that nobody sees half a logout.
  const cleared = keptFor(kernel, key).filter(([, kept]) => kept.written);
  for (const [, kept] of cleared) kept.written = kept.ring.length = 0;
  for (const [name] of cleared) {
    for (const subscriber of [...(kernel.names.get(name)?.subscribers ?? [])]) {
      if (subscriber.kind !== 'cursor') continue;
      hear(kernel, subscriber, { id: ++kernel.clock, name, payload: undefined });
    }
  }
}
