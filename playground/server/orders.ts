import { randomBytes } from 'node:crypto';
import { NexusError } from 'nexus-bus';
import type { OrderState, PlacedOrder, ShopBus } from '../common/contract';
import { countOf, excess, quote, skus, type Sku } from '../common/products';

const FULL_SHELVES = { sencha: 9, assam: 12, matcha: 7, chamomile: 11, teapot: 3, cup: 8 };

interface OrderRecord {
  visitorId: string;
  order: PlacedOrder;
  outcome: Promise<OrderState>;
}

/** Keeps the stock and the orders. Returns a test of whether an order is a visitor's own. */
export function takeOrders(bus: ShopBus): (visitor: { id: string }, orderId: string) => boolean {
  const stock = { ...FULL_SHELVES };
  const records: OrderRecord[] = [];
  const recordsOf = (id: string): OrderRecord[] => records.filter((it) => it.visitorId === id);

  function changeStock(changeOf: (sku: Sku) => number): void {
    for (const sku of skus) stock[sku] += changeOf(sku);
    bus.emit('stock:changed', { ...stock });
  }

  async function sell(visitorId: string, orderId: string, items: Sku[]): Promise<OrderState> {
    const [sku] = excess(items, stock);
    if (sku) return { status: 'sold-out', sku, left: stock[sku] };

    // The goods are set aside before the first `await`, so two orders can't both get the last one.
    changeStock((sku) => -countOf(sku, items));
    const { total } = quote(items);
    bus.emit(`order:${orderId}:changed`, { status: 'paying', total });

    // With no signal and no deadline: a payment runs to its end, even if its visitor has left.
    const isCharged = await bus.request('bank:charge', { orderId, visitorId, total }, Infinity);
    if (isCharged) return { status: 'paid', total };
    // The shelves may have been refilled meanwhile.
    changeStock((sku) => Math.min(countOf(sku, items), FULL_SHELVES[sku] - stock[sku]));
    return { status: 'bank-down' };
  }

  bus.handle('order:place', async ({ items, checkoutId }, { context, idempotencyKey: key }) => {
    if (!context || !key) throw new NexusError('An order needs a visitor and a key', 400);
    // `serve` remembers a key for a while. Stored with its order, it is remembered for good.
    const known = records.find(({ order }) => order.key === key);
    if (known?.visitorId === context.id) return known.outcome;
    // A key is random, so this is the same browser, whose outbox has outlived its cookie.
    if (known) return { ...(await known.outcome), earlier: known.order.items };

    const id = randomBytes(6).toString('hex');
    const outcome = sell(context.id, id, items).then((state) => {
      bus.emit(`payment:${id}:step`, 'ended');
      bus.emit(`order:${id}:changed`, state);
      return state;
    });
    records.push({ visitorId: context.id, order: { id, key, checkoutId, items }, outcome });
    const orders = recordsOf(context.id).map(({ order }) => order);
    bus.emit(`visitor:${context.id}:orders`, orders);
    return outcome;
  });

  // With `replay`, a tab that asks late still gets each try.
  bus.handleStream('payment:progress', async function* ({ orderId }, { signal }) {
    for await (const step of bus.events(`payment:${orderId}:step`, { replay: true, signal })) {
      if (step === 'ended') return;
      yield step;
    }
  });

  bus.on('stock:refill', () => changeStock((sku) => FULL_SHELVES[sku] - stock[sku]));
  bus.emit('stock:changed', { ...stock });

  return (visitor, orderId) => recordsOf(visitor.id).some(({ order }) => order.id === orderId);
}
