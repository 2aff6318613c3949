import { Nexus } from 'nexus-bus';
import { mountInspector } from 'nexus-bus/devtools';
import { connectPricing } from './pricing/connect';
import type { ShopBus } from './common/contract';
import { wireChaosSliders } from './shell/chaos-sliders';
import { showDepartures } from './shell/departures';
import { find } from './shell/find';
import { showListenerCount } from './shell/listener-count';
import { wirePanel } from './shell/panel';
import { showRouteMap } from './shell/route-map';
import { wireStockControls } from './shell/stock-controls';
import { connectStock } from './stock/connect';

const bus: ShopBus = new Nexus({
  // What a panel that mounts late can catch up on.
  replayMemory: { '**': 20, 'cart:*': 1000, 'order:placed': 1000 },
  requestTimeout: 4000,
  crossTabName: 'shop',
});

// For the browser's console: try `bus.listeners`, or `bus.on('**', console.log)`.
Object.assign(window, { bus });

showRouteMap(bus);
showDepartures(bus);
showListenerCount(bus);
wireChaosSliders(bus);
mountInspector(bus, find('#inspector'));

connectPricing(bus);
wireStockControls(bus, connectStock(bus));

// The panels load side by side, in any order. A request waits for a handler that is on its way.
wirePanel(bus, 'catalog', () => import('./catalog/mount'));
wirePanel(bus, 'cart', () => import('./cart/mount'));
wirePanel(bus, 'checkout', () => import('./checkout/mount'));
wirePanel(bus, 'activity', () => import('./activity/mount'), { lateBy: 1500 });
