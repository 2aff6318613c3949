import type { AnyNexus } from 'nexus-bus';
import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';

/** Accepts a bus from any copy of the package. */
export function checkBus(bus: AnyNexus): void {
  ensure(isFunction(bus?.trace), 'bus', bus, 'a Nexus');
}
