import type { AnyBus, AnyNexus } from 'nexus-bus';
import { checkBus } from '../base/check-bus';
import { requireFeature } from '../base/require-feature';

/** Throws a `TypeError` unless this is a bus with `tracing()`, which is all that a tool needs. */
export function requireTracing(bus: AnyBus): asserts bus is AnyNexus {
  checkBus(bus);
  requireFeature(bus, 'trace', 'tracing');
}
