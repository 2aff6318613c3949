import { outbox } from 'nexus-bus/storage';
import type { Order, ShopBus } from '../common/contract';
import { headline, listed } from '../common/format';
import { without, type Sku } from '../common/products';

/** Sends orders through an outbox, and lists those that wait with those that the server has. */
export function keepOrders(bus: ShopBus): void {
  let placed: Order[] = [];
  const box = outbox(bus, {
    name: 'shop',
    requests: ['order:place'],
    onSettled({ ok, value, payload: { items, checkoutId }, idempotencyKey }) {
      // How an order ends is told in its room. This is for a request that made no order.
      const first = placed.find(({ key }) => key === idempotencyKey);
      if (first?.checkoutId === checkoutId) return;
      if (first) {
        const why = `That cart was ordered before, with ${listed(first.items)}`;
        giveBack(`${why}, so no second order was made.`, without(items, first.items));
      } else if (!ok) {
        // It may have been charged, so nothing goes back into the cart.
        const why = `The server has not confirmed your order of ${listed(items)}.`;
        bus.emit('notice:changed', `${why} ${value.message}`);
      } else if (value.earlier) {
        const why = `That cart was ordered under an earlier cookie, with ${listed(value.earlier)}`;
        giveBack(
          `${why}. ${headline(value)}.`,
          value.status === 'paid' ? without(items, value.earlier) : items,
        );
      }
    },
  });

  function giveBack(notice: string, unbought: Sku[]): void {
    bus.emit('cart:restore', unbought);
    const back = unbought.length
      ? ` We returned ${listed(unbought)} to your cart, if in stock.`
      : '';
    bus.emit('notice:changed', notice + back);
  }

  function list(): void {
    // A repeat of an order shows once: as the server has it, or else as it is stored.
    const orders = [...placed];
    for (const { idempotencyKey: key, payload, unstored } of box.pending.value) {
      const same = orders.find((it) => it.key === key && it.items.join() === payload.items.join());
      if (same) same.unstored &&= unstored;
      else orders.push({ key, ...payload, unstored });
    }
    bus.emit('orders:changed', orders.reverse());
  }

  box.pending.subscribe(list);
  bus.on('cart:ordered', () => bus.emit('notice:changed', ''));
  bus.on('visitor:*:orders', (orders) => {
    placed = orders;
    list();
  });
}
