import type { BusMessage } from 'nexus-bus';
import type { ShopEvents } from '../common/contract';
import { listed } from '../common/format';

const outcomes = {
  paying: 'The server is calling the bank',
  paid: 'The order is paid',
  'sold-out': 'The order is refused: too little in stock',
  'bank-down': 'The order is refused: the bank is down',
};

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
      return `This tab is ${payload}`;
    default:
      return payload instanceof Object && 'status' in payload
        ? outcomes[payload.status]
        : undefined;
  }
}
