import { checkName } from '../patterns/names';
import { matchName } from '../patterns/pattern-index';
import type { Kernel, Route, Subscriber } from './state';

/** Beyond one for each channel, so that names with listeners of their own always fit. */
const SPARE_ROUTES = 10_000;

/** Throws for what is no name. A name that has a route has passed, and is not checked again. */
export function routeOf(kernel: Kernel, name: string): Route {
  return kernel.routes.get(name) ?? buildRoute(kernel, name);
}

export function subscribersOf(kernel: Kernel, key: string): Subscriber[] {
  return [...(kernel.channels.get(key) ?? [])];
}

function buildRoute(kernel: Kernel, name: string): Route {
  checkName(name);
  const { routes, trie } = kernel;
  const subscribers = subscribersOf(kernel, name);
  for (const pattern of matchName(trie, name)) {
    for (const subscriber of kernel.channels.get(pattern)!) subscribers.push(subscriber);
  }
  if (subscribers.length > 1) subscribers.sort((a, b) => +a.wild - +b.wild || a.id - b.id);
  const route = { subscribers, laned: subscribers.some(({ settings }) => settings.priority) };
  // Forgetting all at once is far cheaper than finding the oldest each time.
  if (routes.size > kernel.channels.size + SPARE_ROUTES) routes.clear();
  if (subscribers.length || trie.branches.size) routes.set(name, route);
  return route;
}
