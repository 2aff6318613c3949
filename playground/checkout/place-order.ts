import { NexusError, NexusErrorCode } from 'nexus-bus';
import type { Item, Receipt, ShopBus } from '../common/contract';
import { products, skus } from '../common/products';

/** The three requests of a checkout, and what to tell the customer if one gets no answer. */
export const steps = [
  { label: 'Cart', silence: 'The cart did not answer.' },
  { label: 'Price', silence: 'The pricing worker did not answer.' },
  { label: 'Payment', silence: 'The payment got no answer.' },
] as const;

/**
 * Asks for the cart, its price and a payment, and tells `onStep` of each by its index in `steps`.
 * Every request has a deadline, so this ends whatever is unmounted or dropped on the way.
 */
export async function placeOrder(bus: ShopBus, onStep: (step: number) => void): Promise<Receipt> {
  // All tabs have the same cart, and two of them must not pay for it at once.
  return navigator.locks.request('checkout', { ifAvailable: true }, async (lock) => {
    if (!lock) throw new Error('This cart is already being paid for.');

    onStep(0);
    const items = await bus.request('cart:get');
    checkItems(bus, items);

    onStep(1);
    const { total } = await bus.request('price:quote', { skus: items.map(({ sku }) => sku) });

    onStep(2);
    const receipt = await bus.request('payment:charge', { total }, { timeout: 8000 });

    onStep(steps.length);
    bus.emit('order:placed', { ...receipt, items });
    return receipt;
  });
}

function checkItems(bus: ShopBus, items: Item[]): void {
  if (!items.length) throw new Error('The cart is empty.');
  const levels = bus.cursor('stock:changed').value;
  for (const sku of skus) {
    const left = levels?.[sku] ?? Infinity;
    if (items.filter((item) => item.sku === sku).length > left) {
      throw new Error(`Not enough ${products[sku].name} in stock: ${left} left.`);
    }
  }
}

/** Why `placeOrder` failed at `step`, for a customer. */
export function explain(error: unknown, step: number): string {
  const timedOut = error instanceof NexusError && error.code === NexusErrorCode.Timeout;
  return (timedOut && steps[step]?.silence) || (error as Error).message;
}
