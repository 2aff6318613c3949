import { persist, webStorage } from 'nexus-bus/storage';
import type { Cart, Order, ShopBus } from '../common/contract';
import { inStock, without, type Sku } from '../common/products';

/** Keeps the cart, whichever panels are mounted. It is the same in every tab, and after a reload. */
export function keepCart(bus: ShopBus): void {
  persist(bus, {
    name: 'shop',
    events: ['cart:saved'],
    storage: webStorage(() => localStorage),
    // An older cart must not come back: it may have been paid for since.
    keepStale: false,
    onWrite: ({ ok }) => bus.emit('saving:changed', ok ? 'working' : 'failing'),
  });
  const first: Cart = { id: `${crypto.randomUUID()}/1`, items: [] };
  const saved = bus.cursor('cart:saved', first);
  const shown = bus.cursor('cart:changed', first);
  const stock = bus.cursor('stock:changed');
  const orders = bus.cursor('orders:changed', []);
  const current = (): Cart => afterOrders(saved.value, orders.value);

  // The latest write wins, so only what the visitor does is saved. A tab that wrote in answer to
  // news could be a frozen one that hears it late, and would undo what has happened since.
  function topUp(wanted: Sku[]): void {
    const { id, items } = current();
    const more = without(inStock(wanted, stock.value), items);
    if (more.length) bus.emit('cart:saved', { id, items: [...items, ...more] });
  }
  bus.on('cart:add', ({ sku }) => topUp([...current().items, sku]));
  bus.on('cart:restore', topUp);
  bus.on('cart:remove', ({ sku, cartId }) => {
    const { id, items } = current();
    if (id === cartId) bus.emit('cart:saved', { id, items: without(items, [sku]) });
    else bus.emit('notice:changed', 'Too late to remove items: see below what was ordered.');
  });
  bus.on('cart:ordered', (order) => bus.emit('cart:saved', afterOrders(current(), [order])));

  function show(): void {
    const cart = current();
    if (JSON.stringify(cart) !== JSON.stringify(shown.value)) bus.emit('cart:changed', cart);
  }
  bus.on('cart:saved', show, { replay: true });
  bus.on('orders:changed', show);
}

/** A cart that has been ordered makes way for the next, whose id every tab works out alike. */
function afterOrders(cart: Cart, orders: Order[]): Cart {
  // Of two orders of one cart the older counts, which is the last in the list.
  const order = orders.findLast(({ key }) => key === cart.id);
  if (!order) return cart;
  const id = cart.id.replace(/\d+$/, (count) => String(Number(count) + 1));
  return afterOrders({ id, items: without(cart.items, order.items) }, orders);
}
