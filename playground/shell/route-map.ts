import type { ShopBus, ShopEvents, ShopRequests } from '../common/contract';
import { find } from './find';

const TRIP_MS = 500;
/** In a burst the picture skips stops, or it would fall ever further behind. */
const MOST_STOPS_AHEAD = 3;

/** Where the little bus drives for each message. The real one knows nothing of frameworks. */
const destinations = new Map<string, string>(
  Object.entries({
    'catalog:search': 'react',
    'stock:changed': 'react',
    'stock:line': 'react',
    'cart:add': 'vue',
    'cart:remove': 'vue',
    'cart:get': 'vue',
    'payment:charge': 'angular',
    'payment:retry': 'angular',
    'order:failed': 'svelte',
    'price:quote': 'worker',
    'order:placed': 'server',
    'stock:refill': 'server',
    'tab:sync': 'tabs',
  } satisfies Record<keyof ShopEvents | keyof ShopRequests, string>),
);

/** Drives the bus in the picture from stop to stop, slowly enough for the eye. */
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
    if (record.type !== 'emit' && record.type !== 'request') return;
    const stop = destinations.get(record.event);
    if (!stop || stop === ahead.at(-1)) return;
    if (ahead.length === MOST_STOPS_AHEAD) ahead.pop();
    if (ahead.push(stop) === 1) drive();
  });
}
