import { link, MessageNexus, WebSocketDriver } from 'nexus-bus/transports';
import type { ShopBus } from '../common/contract';

export interface StockLine {
  /** This tab's own line: a `DELETE` cuts it, and a `PUT` mends it. */
  path: string;
  driver: WebSocketDriver;
  endpoint: MessageNexus;
}

/** Links the bus to the stock server. The driver reconnects, and the endpoint queues meanwhile. */
export function connectStock(bus: ShopBus): StockLine {
  const path = `/lines/${crypto.randomUUID()}`;
  const driver = new WebSocketDriver({
    url: `ws://${location.host}${path}`,
    reconnect: { retryInterval: 250 },
    // A patient attempt gets through the moment that a cut line is mended.
    connectTimeout: 120_000,
  });
  const endpoint = new MessageNexus(driver);
  link(bus, endpoint, { send: ['order:placed', 'stock:refill'], accept: ['stock:changed'] });

  driver.onStatus((status) => {
    // `local`, since the other tabs have lines of their own.
    bus.emit('stock:line', status === 'online' ? 'online' : 'offline', { local: true });
  });

  return { path, driver, endpoint };
}
