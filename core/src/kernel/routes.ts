import { checkName } from '../patterns/names';
import { HIGHEST_FIRST, type Priority } from '../types/priority';
import type { Callback, Subscriber } from './subscribers';

/** The subscribers that a name reaches, in order. It never changes: a new one takes its place. */
export interface Route {
  readonly subscribers: readonly Subscriber[];
  /** For a message of each priority, the lanes that it must travel in to reach them all. */
  readonly lanes: Record<Priority, readonly Priority[]>;
  /** Whether all of them can be called directly. */
  readonly allDirect: boolean;
  /** If it has one subscriber, a direct one on the exact name: its callback. */
  readonly sole: Callback | undefined;
}

/** The subscribers of each name and pattern that has any. */
export type Channels = Map<string, Set<Subscriber>>;

/** Finds who hears a name. The kernel's own knows exact names only. */
export interface Router {
  readonly hasPatterns: boolean;
  /** Throws for what is no name. A name with a cached route has passed, and is not checked again. */
  routeOf(name: string): Route;
  /** A name or pattern has got or lost a subscriber. */
  update(key: string): void;
}

/** A message travels in its own lane, and in those that its subscribers have asked for. */
function lanesWith(ownLanes: Priority[]): Route['lanes'] {
  const entries = HIGHEST_FIRST.map((lane) => [lane, [...new Set([lane, ...ownLanes])]]);
  return Object.fromEntries(entries);
}

const ONE_LANE = /* @__PURE__ */ lanesWith([]);

export function createRoute(subscribers: readonly Subscriber[]): Route {
  const [first] = subscribers;
  const hasOwnLanes = subscribers.some(({ lane }) => lane);
  return {
    subscribers,
    lanes: hasOwnLanes ? lanesWith(subscribers.flatMap(({ lane }) => lane ?? [])) : ONE_LANE,
    allDirect: subscribers.every(({ direct }) => direct),
    sole: subscribers.length === 1 && !first!.onPattern ? first!.direct : undefined,
  };
}

export const EMPTY_ROUTE = /* @__PURE__ */ createRoute([]);

export function createExactRouter(channels: Channels): Router {
  // An object, as a look-up by a name that the program holds is quicker there than in a `Map`.
  const routes: Record<string, Route | undefined> = Object.create(null);

  function findRoute(name: string): Route {
    checkName(name);
    const channel = channels.get(name);
    if (!channel) return EMPTY_ROUTE;
    const route = createRoute([...channel]);
    routes[name] = route;
    return route;
  }

  return {
    hasPatterns: false,
    routeOf: (name) => (typeof name === 'string' ? routes[name] : undefined) ?? findRoute(name),
    update: (name) => delete routes[name],
  };
}
