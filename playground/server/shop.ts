import type { Server } from 'node:http';
import { Nexus, NexusError } from 'nexus-bus';
import { serve } from 'nexus-bus/server';
import * as v from 'valibot';
import type { ShopBus } from '../common/contract';
import { skus } from '../common/products';
import { runBank } from './bank';
import { takeOrders } from './orders';
import { authenticate, giveCookie } from './visitors';

/** The shop's server, on a bus of its own. It has the last word on stock, prices and payments. */
export function serveShop(server: Server): void {
  const bus: ShopBus = new Nexus({
    retain: ['**:changed', 'visitor:**'],
    replayMemory: { 'payment:*:step': 4 },
    // Types end at the wire, so schemas check what comes over it.
    schemas: {
      'order:place': v.object({
        items: v.pipe(v.array(v.picklist(skus)), v.nonEmpty(), v.maxLength(100)),
        checkoutId: v.pipe(v.string(), v.maxLength(36)),
      }),
      'payment:progress': v.object({ orderId: v.string() }),
      'bank:set': v.picklist(['healthy', 'flaky', 'down']),
    },
  });

  runBank(bus);
  const owns = takeOrders(bus);

  bus.use('payment:progress', function ownOrdersOnly({ payload, context, next }) {
    if (!context || !owns(context, payload.orderId)) throw new NexusError('No such order', 404);
    return next();
  });

  server.prependListener('request', giveCookie);
  const served = serve(bus, {
    server,
    authenticate,
    accept: { requests: ['order:place', 'payment:progress'], events: ['stock:refill', 'bank:set'] },
    send: ({ id }) => ['stock:changed', 'bank:changed', `visitor:${id}:*`],
    rooms: { 'order:*': owns },
  });

  // A page keeps its lists when the server restarts, so it has to hear that they are empty now.
  served.onConnect(({ id }) => {
    if (bus.cursor(`visitor:${id}:orders`).value) return;
    bus.emit(`visitor:${id}:orders`, []);
    bus.emit(`visitor:${id}:charges`, []);
  });
}
