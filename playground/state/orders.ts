import type { NexusError } from 'nexus-bus';
import { outbox } from 'nexus-bus/storage';
import type { Order, ShopBus } from '../common/contract';
import { listed } from '../common/format';
import { countOf, without, type Sku } from '../common/products';

/** Sends orders through an outbox, and lists those that wait with those that the server has. */
export function keepOrders(bus: ShopBus): void {
  let placed: Order[] = [];
  const box = outbox(bus, {
    name: 'shop',
    requests: ['order:place'],
    onSettled({ ok, value, payload: { items, checkoutId }, idempotencyKey }) {
      // How an order ends is told in its room. This is for a request that made no order.
      const order = placed.find(({ key }) => key === idempotencyKey);
      const error = value as NexusError<{ paidFor: Sku[] }>;
      if (order?.checkoutId === checkoutId) return;
      const noOrder = `No new order was made for ${listed(items)}.`;
      if (order) {
        const why = `${noOrder} That cart was ordered before, with ${listed(order.items)}.`;
        giveBack(without(items, order.items), why);
      } else if (error.code === 409) {
        giveBack(without(items, error.data!.paidFor), `${noOrder} ${error.message}`);
      } else if (!ok) {
        // It may have been charged, so nothing goes back into the cart.
        const why = `The server has not confirmed your order of ${listed(items)}. ${error.message}`;
        bus.emit('notice:changed', why);
      }
    },
  });

  function giveBack(items: Sku[], why: string): void {
    for (const sku of items) bus.emit('cart:add', { sku, upTo: countOf(sku, items) });
    const back = items.length ? ` Put back in the cart, if in stock: ${listed(items)}.` : '';
    bus.emit('notice:changed', why + back);
  }

  function list(): void {
    // One for each key: the server's, or else the first that is stored.
    const byKey = new Map(placed.map((order) => [order.key, order]));
    for (const { idempotencyKey: key, payload, unstored } of box.pending.value) {
      if (!byKey.has(key) || byKey.get(key)!.unstored)
        byKey.set(key, { key, ...payload, unstored });
    }
    bus.emit('orders:changed', [...byKey.values()].reverse());
  }

  box.pending.subscribe(list);
  bus.on('visitor:*:orders', (orders) => {
    placed = orders;
    list();
  });
}
