import { checkName } from '../patterns/names';
import { HIGHEST_FIRST, type Priority } from '../types/priority';
import type { Kernel } from './kernel';
import type { Subscriber } from './subscribers';

/** The subscribers that a name reaches, in order. It never changes: a new one takes its place. */
export interface Route {
  readonly subscribers: readonly Subscriber[];
  /** For a message of each priority, the lanes that it must travel in to reach them all. */
  readonly lanes: Record<Priority, readonly Priority[]>;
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

/** A message travels in its own lane, and in those that its subscribers have asked for. */
function lanesWith(ownLanes: Priority[]): Route['lanes'] {
  const entries = HIGHEST_FIRST.map((lane) => [lane, [...new Set([lane, ...ownLanes])]]);
  return Object.fromEntries(entries);
}

const ONE_LANE = /* @__PURE__ */ lanesWith([]);

export function createRoute(subscribers: Subscriber[]): Route {
  const withLane = subscribers.filter(({ lane }) => lane);
  return {
    subscribers,
    lanes: withLane.length ? lanesWith(withLane.map(({ lane }) => lane!)) : ONE_LANE,
    direct: subscribers.every(({ direct }) => direct),
  };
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
