import type { Subscription } from '../base/subscription';
import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';
import { checkKey, checkName } from '../patterns/names';
import { keep, keptFor } from './history';
import { hear } from './invoke';
import { welcome } from './listen';
import { Kind, type Kernel } from './state';
import { addSubscriber } from './subscribers';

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
    const { ring, written } = keep(kernel, name, true)!;
    return written ? (ring[(written - 1) % ring.length]!.payload as Value) : initial;
  };
  read();
  return {
    get value() {
      return read();
    },
    subscribe(fn) {
      ensure(isFunction(fn), `listener of ${name}`, fn);
      read();
      return welcome(
        kernel,
        addSubscriber(kernel, Kind.Cursor, name, () => fn(read()), { priority: 'critical' }),
      );
    },
  };
}

export function clearHistory(kernel: Kernel, key = '**'): void {
  checkKey(key);
  // All slots are emptied before anybody is told, so that nobody sees half a logout.
  const forgotten = keptFor(kernel, key).map((kept) => {
    kept.written = 0;
    return kept.ring.splice(0)[0]!;
  });
  for (const message of forgotten) {
    for (const subscriber of [...(kernel.channels.get(message.event) ?? [])]) {
      if (subscriber.kind === Kind.Cursor) hear(kernel, subscriber, message);
    }
  }
}
