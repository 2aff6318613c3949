import { checkName } from '../patterns/names';
import type { Priority } from '../types/priority';
import type { Kernel } from './kernel';
import type { Subscriber } from './subscribers';

/** The subscribers that a name reaches, in order. It never changes: a new one takes its place. */
export interface Route {
  readonly subscribers: readonly Subscriber[];
  /** The lanes that some of them have asked for. */
  readonly ownLanes: readonly Priority[];
  /** Whether all of them can be called directly. */
  readonly direct: boolean;
}

/** Brings patterns into the routes. */
export interface Matcher {
  /** A pattern has got or lost a subscriber. */
  update(pattern: string): void;
  /** Finds the route of a name that is not in the cache, and may put it there. */
  find(name: string): Route;
}

export function createRoute(subscribers: Subscriber[]): Route {
  const ownLanes: Priority[] = [];
  for (const { lane } of subscribers) {
    if (lane && !ownLanes.includes(lane)) ownLanes.push(lane);
  }
  return { subscribers, ownLanes, direct: subscribers.every(({ direct }) => direct) };
}

/** Throws for what is no name. A name that has a route has passed, and is not checked again. */
export function routeOf(kernel: Kernel, name: string): Route {
  return kernel.routes.get(name) ?? findRoute(kernel, name);
}

function findRoute({ matcher, channels, routes }: Kernel, name: string): Route {
  checkName(name);
  if (matcher) return matcher.find(name);
  const channel = channels.get(name);
  const route = createRoute([...(channel ?? [])]);
  if (channel) routes.set(name, route);
  return route;
}
