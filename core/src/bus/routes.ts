import { checkName } from '../patterns/names';
import { matchName } from '../patterns/pattern-index';
import type { Kernel, Route, Subscriber } from './state';

/** Beyond one for each channel, so that names with listeners of their own always fit. */
const SPARE_ROUTES = 10_000;
/**
 * Of the names that only patterns can hear, one in so many is cached. One that repeats soon has its
 * turn, and those that never do, such as names with an id in them, are mostly spared the cost.
 */
const MISSES_PER_ENTRY = 16;

/** Throws for what is no name. A name that has a route has passed, and is not checked again. */
export function routeOf(kernel: Kernel, name: string): Route {
  return kernel.routes.get(name) ?? buildRoute(kernel, name);
}

function buildRoute(kernel: Kernel, name: string): Route {
  checkName(name);
  const { routes, channels, trie } = kernel;
  const subscribers: Subscriber[] = [];
  const route = { subscribers, laned: false, plain: true };
  const keys = matchName(trie, name);
  const exact = channels.has(name);
  if (exact) keys.push(name);
  for (const key of keys) {
    for (const subscriber of channels.get(key)!) {
      subscribers.push(subscriber);
      if (subscriber.settings.priority) route.laned = true;
      if (subscriber.wild || !subscriber.direct) route.plain = false;
    }
  }
  if (keys.length > 1) subscribers.sort((a, b) => +a.wild - +b.wild || a.id - b.id);

  if (exact || (trie.branches.size && !(++kernel.misses % MISSES_PER_ENTRY))) {
    // Forgetting all at once is far cheaper than finding the oldest each time.
    if (routes.size > channels.size + SPARE_ROUTES) routes.clear();
    routes.set(name, route);
  }
  return route;
}
