import type { Provider } from '@angular/core';
import {
  isNexus,
  type AnyBus,
  type AnyNexus,
  type NexusOptions,
  type RegisteredEvents,
  type RegisteredRequests,
} from 'nexus-bus';
import { createOwnedBus, NEXUS_BUS } from './bus-token';
import { NexusService } from './nexus-service';

/**
 * Provides a bus to an application, a route or a component. A bus that is handed in is never
 * destroyed. Given options, each injector makes a bus of its own and destroys it when it ends.
 */
export function provideNexus(
  busOrOptions?: AnyBus | NexusOptions<RegisteredEvents, RegisteredRequests>,
): Provider[] {
  const useFactory = (): AnyNexus =>
    isNexus(busOrOptions) ? busOrOptions : createOwnedBus(busOrOptions as NexusOptions);
  return [{ provide: NEXUS_BUS, useFactory }, NexusService];
}
