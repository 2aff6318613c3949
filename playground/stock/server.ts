import { Nexus } from 'nexus-bus';
import { link, MessageNexus, WebSocketDriver } from 'nexus-bus/transports';
import * as v from 'valibot';
import type { WebSocket } from 'ws';
import type { ShopBus } from '../common/contract';
import { skus } from '../common/products';

const FULL_SHELF = 12;

const order = v.object({
  items: v.array(v.object({ id: v.string(), sku: v.picklist(skus) })),
  total: v.number(),
  paidBy: v.picklist(['card', 'invoice']),
});

/** Runs in Node, on a bus of its own. Returns a function that serves one tab's socket. */
export function createStockServer(): (socket: WebSocket) => void {
  const levels = { sencha: 9, assam: 12, matcha: 7, chamomile: 11, teapot: 3, cup: 8 };
  // Types end at the wire: a schema checks what comes over it.
  const bus: ShopBus = new Nexus({ schemas: { 'order:placed': order } });

  bus.on('order:placed', ({ items }) => {
    // An order that was placed offline may take more than is left.
    for (const { sku } of items) levels[sku] = Math.max(0, levels[sku] - 1);
    bus.emit('stock:changed', { ...levels });
  });

  bus.on('stock:refill', () => {
    for (const sku of skus) levels[sku] = FULL_SHELF;
    bus.emit('stock:changed', { ...levels });
  });

  return (socket) => {
    const endpoint = new MessageNexus(new WebSocketDriver({ socket }));
    // The link ends with the socket.
    link(bus, endpoint, { send: ['stock:changed'], accept: ['order:placed', 'stock:refill'] });
    endpoint.notify('stock:changed', { ...levels });
  };
}
