import { persist, webStorage } from 'nexus-bus/storage';
import { connectToServer } from 'nexus-bus/transports';
import type { ShopBus } from '../common/contract';

/** Connects the bus to the shop's server, which knows the visitor by a cookie. */
export function openLine(bus: ShopBus): void {
  const line = connectToServer(bus, {
    url: `${location.origin.replace('http', 'ws')}/bus`,
    send: ['order:place', 'payment:progress', 'stock:refill', 'bank:set'],
    accept: ['stock:changed', 'bank:changed', 'visitor:**'],
    rooms: ['order:*'],
    onStatus(status, { code }) {
      if (code === 4401) bus.emit('line:changed', 'refused');
      else if (status === 'online' || status === 'offline') bus.emit('line:changed', status);
    },
    onGap({ reason }) {
      // The server sends its retained values again, so a gap matters only if the visitor has changed.
      if (reason === 'identity') location.reload();
    },
  });

  // A cut line stays cut, in every tab and after a reload.
  persist(bus, { name: 'shop', events: ['line:cut'], storage: webStorage(() => localStorage) });
  bus.on('line:cut', (isCut) => (isCut ? line.pause() : line.reconnectNow()), { replay: true });
}
