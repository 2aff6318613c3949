import { DestroyRef, inject, InjectionToken, NgZone } from '@angular/core';
import { Nexus, type AnyNexus, type NexusOptions } from 'nexus-bus';

/** Makes a bus that ends with the current injector. */
export function createOwnedBus(options?: NexusOptions): AnyNexus {
  // Inside the zone, every message from another tab would run change detection.
  const bus = inject(NgZone).runOutsideAngular(() => new Nexus(options));
  inject(DestroyRef).onDestroy(() => bus.destroy());
  return bus;
}

export const NEXUS_BUS = /* @__PURE__ */ new InjectionToken<AnyNexus>('Nexus', {
  factory: () => createOwnedBus(),
});
