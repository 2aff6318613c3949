import { connectToServer, type ServerLine } from 'nexus-bus/transports';
import type { ShopBus } from '../common/contract';

/** Connects the bus to the shop's server, which knows the visitor by a cookie. */
export function openLine(bus: ShopBus): ServerLine {
  return connectToServer(bus, {
    url: `${location.origin.replace('http', 'ws')}/bus`,
    send: ['order:place', 'payment:progress', 'stock:refill', 'bank:set'],
    accept: ['stock:changed', 'bank:changed', 'visitor:**'],
    rooms: ['order:*'],
    reconnect: { retryInterval: 250 },
    // A patient attempt gets through the moment that a cut line is mended.
    connectTimeout: 60_000,
    onStatus(status) {
      if (status === 'online' || status === 'offline') bus.emit('line:changed', status);
    },
    onGap({ reason }) {
      // All that the server sends is retained, so a gap matters only if the visitor has changed.
      if (reason === 'identity') location.reload();
    },
  });
}
