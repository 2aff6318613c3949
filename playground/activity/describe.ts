import type { ShopEvents } from '../common/contract';
import { counted, money } from '../common/format';
import { products } from '../common/products';

const sentences: { [Name in keyof ShopEvents]: (payload: ShopEvents[Name]) => string } = {
  'cart:add': ({ sku }) => `${products[sku].name} went into the cart`,
  'cart:remove': ({ sku }) => `${products[sku].name} left the cart`,
  'order:placed': ({ items, total, paidBy }) =>
    `Ordered ${counted(items.length, 'item')} for ${money(total)} by ${paidBy}`,
  'order:failed': ({ reason }) => reason,
  'payment:retry': ({ attempt }) => `Try ${attempt} at the bank failed`,
  'stock:changed': (levels) =>
    `The server has ${Object.values(levels).reduce((sum, left) => sum + left)} in stock`,
  'stock:refill': () => 'A refill was ordered',
  'stock:line': (status) => `The stock line is ${status}`,
  'tab:sync': () => 'The cart was shared with other tabs',
};

/** An event, as a sentence. */
export function describe<Name extends keyof ShopEvents>(
  name: Name,
  payload: ShopEvents[Name],
): string {
  // The console and the inspector can emit names that the contract doesn't have.
  return Object.hasOwn(sentences, name)
    ? sentences[name](payload)
    : 'An event from outside the shop';
}
