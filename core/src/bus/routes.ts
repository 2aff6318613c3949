import { matchName } from '../patterns/pattern-index';
import type { Channel, Kernel, Subscriber } from './state';

const MOST_STRAY_ROUTES = 10_000;

/**
 * Who hears an event of this name, in order. The array never changes, so a delivery that walks it
 * does not meet those who subscribe meanwhile. Pass the name's `channel` to save looking it up.
 */
export function routeOf(kernel: Kernel, name: string, channel?: Channel): readonly Subscriber[] {
  if (channel?.version === kernel.patternVersion) return channel.route;
  channel = kernel.names.get(name);
  if (!channel) return strayRoute(kernel, name);
  if (channel.version !== kernel.patternVersion) {
    const exact = [...channel.subscribers].filter(({ kind }) => kind !== 'handler');
    channel.route = exact.concat(patternRoute(kernel, name));
    channel.version = kernel.patternVersion;
  }
  return channel.route;
}

function strayRoute({ patterns, strayRoutes, index }: Kernel, name: string): readonly Subscriber[] {
  if (!patterns.size) return [];
  let route = strayRoutes.get(name);
  if (!route) {
    // Forgetting all at once is far cheaper than finding the oldest each time.
    if (strayRoutes.size >= MOST_STRAY_ROUTES) strayRoutes.clear();
    strayRoutes.set(name, (route = patternRoute({ index }, name)));
  }
  return route;
}

function patternRoute({ index }: Pick<Kernel, 'index'>, name: string): Subscriber[] {
  const route: Subscriber[] = [];
  for (const { subscribers } of matchName(index, name)) {
    for (const subscriber of subscribers) route.push(subscriber);
  }
  return route.sort((a, b) => a.id - b.id);
}
