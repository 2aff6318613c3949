import { persist, webStorage } from 'nexus-bus/storage';
import type { ShopBus } from '../common/contract';
import { countOf, type Sku } from '../common/products';

/** Keeps the cart, whichever panels are mounted. It is the same in every tab, and after a reload. */
export function keepCart(bus: ShopBus): void {
  persist(bus, { name: 'shop', events: ['cart:changed'], storage: webStorage(localStorage) });
  const cart = bus.cursor('cart:changed', { id: crypto.randomUUID(), items: [] });
  const stock = bus.cursor('stock:changed');
  const orders = bus.cursor('orders:changed', []);

  bus.on('cart:add', ({ sku }) => {
    const { id, items } = cart.value;
    const left = stock.value?.[sku] ?? Infinity;
    if (countOf(sku, items) < left) bus.emit('cart:changed', { id, items: [...items, sku] });
  });

  bus.on('cart:remove', ({ sku }) => {
    const { id, items } = cart.value;
    bus.emit('cart:changed', { id, items: without(items, [sku]) });
  });

  // Once its order is safe in the outbox or on the server, a cart makes way for a new one.
  bus.on('*:changed', () => {
    const { id, items } = cart.value;
    const order = orders.value.find(({ key }) => key === id);
    if (!order) return;
    bus.emit('cart:changed', { id: crypto.randomUUID(), items: without(items, order.items) });
  });
}

/** Takes one item out for each in `gone`. */
function without(items: Sku[], gone: Sku[]): Sku[] {
  return gone.reduce((rest, sku) => rest.filter((_, at) => at !== rest.lastIndexOf(sku)), items);
}
