import { Nexus } from 'nexus-bus';
import { mountInspector } from 'nexus-bus/devtools';
import type { ShopBus } from './common/contract';
import { connectPricing } from './pricing/connect';
import { wireChaos } from './shell/chaos';
import { find } from './shell/find';
import { wirePanel } from './shell/panel';
import { wireServerControls } from './shell/server-controls';
import { keepCart } from './state/cart';
import { openLine } from './state/line';
import { keepOrders } from './state/orders';

const bus: ShopBus = new Nexus({
  retain: ['**:changed', 'cart:saved', 'line:cut', 'visitor:**'],
  crossTabName: 'shop',
  crossTabEvents: ['cart:saved', 'line:cut', 'notice:changed'],
  // Chaos stands for a bad network. These names are the page's own memory, so it spares them.
  chaosExclude: ['*:changed', 'cart:saved', 'cart:ordered', 'cart:restore', 'line:cut'],
  // What the activity feed can catch up on.
  replayMemory: 20,
  requestTimeout: 4000,
});

// For the browser's console: try `bus.listeners`, or `bus.on('**', console.log)`.
Object.assign(window, { bus });

bus.trace(({ type }) => {
  if (type.endsWith('subscribe')) find('.tally b').textContent = `${bus.listenerCount()}`;
});
wireChaos(bus);
wireServerControls(bus);
mountInspector(bus, find('#inspector'));

keepCart(bus);
keepOrders(bus);
connectPricing(bus);
openLine(bus);

// The panels load side by side, in any order. Each finds the retained values when it mounts.
wirePanel(bus, 'catalog', () => import('./catalog/mount'));
wirePanel(bus, 'cart', () => import('./cart/mount'));
wirePanel(bus, 'checkout', () => import('./checkout/mount'));
wirePanel(bus, 'activity', () => import('./activity/mount'));
