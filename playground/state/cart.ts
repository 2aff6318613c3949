import { persist, webStorage } from 'nexus-bus/storage';
import type { ShopBus } from '../common/contract';
import { findShortage, type Sku } from '../common/products';

/** Keeps the cart, whichever panels are mounted. It is the same in every tab, and after a reload. */
export function keepCart(bus: ShopBus): void {
  persist(bus, { name: 'shop', events: ['cart:changed'], storage: webStorage(localStorage) });
  const cart = bus.cursor('cart:changed', { id: crypto.randomUUID(), items: [] });
  const stock = bus.cursor('stock:changed');
  const orders = bus.cursor('orders:changed', []);

  bus.on('cart:add', ({ sku }) => {
    const items = [...cart.value.items, sku];
    const ofThisProduct = items.filter((item) => item === sku);
    if (!findShortage(ofThisProduct, stock.value))
      bus.emit('cart:changed', { ...cart.value, items });
  });

  bus.on('cart:remove', ({ sku }) => {
    bus.emit('cart:changed', { ...cart.value, items: without(cart.value.items, [sku]) });
  });

  // Once its order is safe in the outbox or on the server, a cart makes way for a new one.
  bus.on('*:changed', () => {
    const { id, items } = cart.value;
    const order = orders.value.find(({ key }) => key === id);
    if (!order) return;
    bus.emit('cart:changed', { id: crypto.randomUUID(), items: without(items, order.items) });
  });
}

function without(items: Sku[], gone: Sku[]): Sku[] {
  return gone.reduce((rest, sku) => rest.filter((_, at) => at !== rest.lastIndexOf(sku)), items);
}
