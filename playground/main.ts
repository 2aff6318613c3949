import { Nexus, NexusError } from 'nexus-bus';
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
import { keepOverReloads } from './state/storage';

/** The payloads of the orders that the outbox could not store. */
const unstored = new WeakSet<object>();

const bus: ShopBus = new Nexus({
  retain: ['**:changed', 'cart:saved', 'line:cut', 'visitor:**'],
  crossTabName: 'shop',
  crossTabEvents: ['cart:saved', 'line:cut', 'notice:changed'],
  // Chaos stands for a bad network. These names are the page's own memory, so it spares them.
  chaosExclude: ['*:changed', 'cart:saved', 'cart:ordered', 'line:cut', 'price:wanted'],
  // What the activity feed can catch up on.
  replayMemory: 20,
  requestTimeout: 4000,
  onError(error, { event, payload }) {
    console.error(error);
    // A failure of the storage names its record, and also the request if that is left unstored.
    const isOfStorage = error instanceof NexusError && 'key' in Object(error.data);
    if (isOfStorage && event === 'order:place') unstored.add(payload as object);
  },
});

// For the browser's console: try `bus.listeners`, or `bus.on('**', console.log)`.
Object.assign(window, { bus });

bus.trace(({ type }) => {
  if (!type.endsWith('subscribe')) return;
  const count = bus.listenerCount();
  find('.tally b').textContent = `${count}`;
  find('.tally span').textContent = `${count === 1 ? 'listener' : 'listeners'} on the bus`;
});
wireChaos(bus);
wireServerControls(bus);
mountInspector(bus, find('#inspector'));

keepOverReloads(bus);
keepCart(bus);
keepOrders(bus, unstored);
connectPricing(bus);
openLine(bus);

// The panels load side by side, in any order. Each finds the retained values when it mounts.
wirePanel(bus, 'catalog', () => import('./catalog/mount'));
wirePanel(bus, 'cart', () => import('./cart/mount'));
wirePanel(bus, 'checkout', () => import('./checkout/mount'));
wirePanel(bus, 'activity', () => import('./activity/mount'));
