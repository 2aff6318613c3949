import type { Rules } from '../base/check';
import { isBoolean } from '../base/predicates';
import type { Kernel } from '../kernel/kernel';
import { createRoute, type Route, type Router } from '../kernel/routes';
import { checkName, isPattern } from '../patterns/names';
import { addPattern, createIndex, matchName, removePattern } from '../patterns/pattern-index';
import type { PatternsOptions } from '../types/options';
import { configure } from './configure';

const RULES: Rules = { greedyWildcards: isBoolean };

/** Beyond one for each channel, so that names with listeners of their own always fit. */
const SPARE_ROUTES = 10_000;
/**
 * Of the names that only patterns can hear, one in so many is cached. One that repeats soon has its
 * turn, and those that never do, such as names with an id in them, are mostly spared the cost.
 */
const MISSES_PER_ENTRY = 32;

export function addPatterns(kernel: Kernel, options: PatternsOptions): void {
  configure(kernel, options, RULES);
  // Made anew, since `greedyWildcards` may come after the first patterns.
  kernel.router = createPatternRouter(kernel);
  for (const key of kernel.channels.keys()) kernel.router.update(key);
}

function createPatternRouter({ channels, given }: Kernel): Router {
  const index = createIndex();
  const routes = new Map<string, Route>();
  /** For the names that one pattern alone hears, as most do that never repeat. */
  const routesByPattern = new Map<string, Route>();
  let misses = 0;

  /** Listeners of the exact name come first, then those of patterns in the order they came. */
  function routeThrough(keys: string[]): Route {
    const subscribers = keys.flatMap((key) => [...channels.get(key)!]);
    subscribers.sort((a, b) => Number(a.onPattern) - Number(b.onPattern) || a.id - b.id);
    return createRoute(subscribers);
  }

  function routeOfPattern(pattern: string): Route {
    if (!routesByPattern.has(pattern)) routesByPattern.set(pattern, routeThrough([pattern]));
    return routesByPattern.get(pattern)!;
  }

  function remember(name: string, route: Route): Route {
    // Forgetting all at once is far cheaper than finding the oldest each time.
    if (routes.size > channels.size + SPARE_ROUTES) routes.clear();
    routes.set(name, route);
    return route;
  }

  function findRoute(name: string): Route {
    checkName(name);
    const patterns = matchName(index, name);
    if (channels.has(name)) return remember(name, routeThrough([name, ...patterns]));
    const route = patterns.length === 1 ? routeOfPattern(patterns[0]!) : routeThrough(patterns);
    misses++;
    return misses % MISSES_PER_ENTRY ? route : remember(name, route);
  }

  function update(key: string): void {
    if (!isPattern(key)) return void routes.delete(key);
    if (channels.has(key)) addPattern(index, key, given.greedyWildcards);
    else removePattern(index, key, given.greedyWildcards);
    routesByPattern.delete(key);
    routes.clear();
  }

  return { hasPatterns: true, routeOf: (name) => routes.get(name) ?? findRoute(name), update };
}
