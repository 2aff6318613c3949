import { outbox } from 'nexus-bus/storage';
import type { ListedOrder, Order, ShopBus } from '../common/contract';
import { countOf, without } from '../common/products';

/** Sends orders through an outbox, and lists those that wait with those that the server has. */
export function keepOrders(bus: ShopBus, unstored: WeakSet<object>): void {
  let placed: Order[] = [];
  const box = outbox(bus, {
    name: 'shop',
    requests: ['order:place'],
    onSettled({ ok, value, payload, idempotencyKey }) {
      // How an order ends is told in its room. This is for what the server never took.
      const order = placed.find(({ key }) => key === idempotencyKey);
      if (order) {
        // Another tab may have ordered this cart first, when there was less in it.
        const rest = without(payload.items, order.items);
        for (const sku of rest) bus.emit('cart:add', { sku, upTo: countOf(sku, rest) });
      } else if (!ok) {
        bus.emit('outbox:failed', { ...payload, reason: (value as Error).message });
      }
    },
  });

  function list(): void {
    // One for each key: the server's, or else the first that is stored.
    const byKey = new Map<string, ListedOrder>(placed.map((order) => [order.key, order]));
    for (const { idempotencyKey: key, payload } of box.pending.value) {
      const order = { key, ...payload, isUnstored: unstored.has(payload) };
      if (!byKey.has(key) || byKey.get(key)!.isUnstored) byKey.set(key, order);
    }
    bus.emit('orders:changed', [...byKey.values()].reverse());
  }

  box.pending.subscribe(list);
  bus.on('visitor:*:orders', (orders) => {
    placed = orders;
    list();
  });
}
