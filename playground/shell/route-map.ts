import type { ShopBus } from '../common/contract';
import { find } from './find';

const TRIP_MS = 500;
/** In a burst the picture skips stops, or it would fall ever further behind. */
const MOST_STOPS_AHEAD = 3;

/** Where the little bus drives, by a name or its first part. The real one knows no frameworks. */
const destinations: Partial<Record<string, string>> = {
  catalog: 'react',
  stock: 'react',
  cart: 'vue',
  'cart:saved': 'tabs',
  orders: 'angular',
  order: 'angular',
  'order:place': 'server',
  payment: 'server',
  bank: 'server',
  visitor: 'svelte',
  price: 'worker',
};

/** Counts the listeners, and drives the bus from stop to stop, slowly enough for the eye. */
export function showRouteMap(bus: ShopBus): void {
  const map = find('.map');
  const stops = [...find('.route').children].map((stop) => stop.className);
  const ahead: string[] = [];

  function drive(): void {
    if (!ahead[0]) return;
    map.style.setProperty('--stop', String(stops.indexOf(ahead[0])));
    setTimeout(() => {
      ahead.shift();
      drive();
    }, TRIP_MS);
  }

  bus.trace((record) => {
    if (record.type.endsWith('subscribe')) find('.tally b').textContent = `${bus.listenerCount()}`;
    if (record.type !== 'emit' && record.type !== 'request') return;
    const stop = destinations[record.event] ?? destinations[record.event.split(':')[0]!];
    if (!stop || stop === ahead.at(-1)) return;
    if (ahead.length === MOST_STOPS_AHEAD) ahead.pop();
    if (ahead.push(stop) === 1) drive();
  });
}
