import type { Rules } from '../base/check';
import { isBoolean } from '../base/predicates';
import type { Kernel } from '../kernel/kernel';
import { createRoute, EMPTY_ROUTE, type Route, type Router } from '../kernel/routes';
import type { Subscriber } from '../kernel/subscribers';
import { checkName, isPattern } from '../patterns/names';
import { addPattern, createIndex, matchName, removePattern } from '../patterns/pattern-index';
import type { PatternsOptions } from '../types/options';
import { configure } from './configure';

const RULES: Rules = { greedyWildcards: isBoolean };

/** Beyond one for each channel, so that names with listeners of their own always fit. */
const SPARE_ROUTES = 10_000;
/** A prime, so that it does not fall in step with names that take turns. */
const MISSES_PER_SAMPLE = 17;
const MOST_SAMPLES = 10_000;

export function addPatterns(kernel: Kernel, options: PatternsOptions): void {
  configure(kernel, options, RULES);
  // Made anew, since `greedyWildcards` may come after the first patterns.
  kernel.router = createPatternRouter(kernel);
  for (const key of kernel.channels.keys()) kernel.router.update(key);
}

/**
 * Makes a test of whether a name keeps coming: it does once it has turned up twice in a sample.
 * Names that never repeat, such as those with an id in them, would only slow the cache down.
 */
function watchRepeats(): (name: string) => boolean {
  const samples = new Set<string>();
  let misses = 0;
  return (name) => {
    misses = (misses + 1) % MISSES_PER_SAMPLE;
    if (misses > 0) return false;
    if (samples.has(name)) return true;
    if (samples.size >= MOST_SAMPLES) samples.clear();
    samples.add(name);
    return false;
  };
}

/** Listeners of the exact name come first, then those of patterns in the order they came. */
function inOrderOfCalls(a: Subscriber, b: Subscriber): number {
  return Number(a.onPattern) - Number(b.onPattern) || a.id - b.id;
}

function createPatternRouter({ channels, given }: Kernel): Router {
  const index = createIndex();
  /** The channels that are no pattern. A miss here is quicker than among thousands of patterns. */
  const exactNames = new Set<string>();
  const routes = new Map<string, Route>();
  /** For the names that one pattern alone hears, as most do that never repeat. */
  const routesByPattern = new Map<string, Route>();
  const repeats = watchRepeats();

  function routeThrough(keys: string[]): Route {
    if (keys.length === 0) return EMPTY_ROUTE;
    const subscribers: Subscriber[] = [];
    for (const key of keys) {
      for (const subscriber of channels.get(key)!) subscribers.push(subscriber);
    }
    if (subscribers.length > 1) subscribers.sort(inOrderOfCalls);
    return createRoute(subscribers);
  }

  function routeOfPattern(pattern: string): Route {
    const known = routesByPattern.get(pattern);
    if (known) return known;
    const route = routeThrough([pattern]);
    routesByPattern.set(pattern, route);
    return route;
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
    if (exactNames.has(name)) return remember(name, routeThrough([name, ...patterns]));
    const route = patterns.length === 1 ? routeOfPattern(patterns[0]!) : routeThrough(patterns);
    return repeats(name) ? remember(name, route) : route;
  }

  function updateName(name: string): void {
    if (channels.has(name)) exactNames.add(name);
    else exactNames.delete(name);
    routes.delete(name);
  }

  function updatePattern(pattern: string): void {
    if (channels.has(pattern)) addPattern(index, pattern, given.greedyWildcards);
    else removePattern(index, pattern, given.greedyWildcards);
    routesByPattern.delete(pattern);
    routes.clear();
  }

  return {
    hasPatterns: true,
    routeOf: (name) => routes.get(name) ?? findRoute(name),
    update: (key) => (isPattern(key) ? updatePattern(key) : updateName(key)),
  };
}
