import { ensure } from './check';
import { isFunction } from './predicates';

/** Throws a `TypeError` unless this is a bus: of any copy of the package, and with any features. */
export function checkBus(bus: object): void {
  const { emit, listenerCount } = Object(bus) as Record<string, unknown>;
  ensure(isFunction(emit) && isFunction(listenerCount), 'bus', bus, 'a Nexus');
}
