import type { BusMessage } from 'nexus-bus';
import type { ShopEvents } from '../common/contract';
import { headline, listed } from '../common/format';

/** An event as a sentence, if it is worth one. Checking its name narrows its payload. */
export function describe({ name, payload }: BusMessage<ShopEvents>): string | undefined {
  switch (name) {
    case 'cart:changed':
      return `The cart holds ${listed(payload.items) || 'nothing'}`;
    case 'stock:changed':
      return `The server has ${Object.values(payload).reduce((sum, left) => sum + left)} in stock`;
    case 'bank:changed':
      return `The bank is ${payload.mood}, and its breaker is ${payload.breaker}`;
    case 'line:changed':
      return `The line to the server: ${payload}`;
    default:
      return payload instanceof Object && 'status' in payload ? headline(payload) : undefined;
  }
}
