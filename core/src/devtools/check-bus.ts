import type { AnyNexus } from 'nexus-bus';
import { check } from '../base/check';

/** Accepts a bus from any copy of the package. */
export function checkBus(bus: AnyNexus): void {
  check(typeof bus?.trace === 'function', 'The bus', 'a Nexus', bus);
}
