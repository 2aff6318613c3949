import { outbox } from 'nexus-bus/storage';
import type { Order, ShopBus } from '../common/contract';

/** Sends orders through an outbox, and lists those that wait with those that the server has. */
export function keepOrders(bus: ShopBus): void {
  let placed: Order[] = [];
  const box = outbox(bus, {
    name: 'shop',
    requests: ['order:place'],
    onSettled({ ok, value, payload, idempotencyKey }) {
      // How an order ends is told in its room. This is for one that the server never took.
      if (ok || placed.some(({ key }) => key === idempotencyKey)) return;
      bus.emit('outbox:failed', { ...payload, reason: (value as Error).message });
    },
  });

  function list(): void {
    const waiting = box.pending.value.map((it) => ({ key: it.idempotencyKey, ...it.payload }));
    // One for each key, and the server's if there are two.
    const byKey = new Map([...placed, ...waiting, ...placed].map((order) => [order.key, order]));
    bus.emit('orders:changed', [...byKey.values()].reverse());
  }

  box.pending.subscribe(list);
  bus.on('visitor:*:orders', (orders) => {
    placed = orders;
    list();
  });
}
