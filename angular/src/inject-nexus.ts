import { inject, Injector } from '@angular/core';
import type { AnyNexus, Nexus, RegisteredEvents, RegisteredRequests } from 'nexus-bus';
import { NEXUS_BUS } from './bus-token';
import { NexusClient } from './nexus-client';

/**
 * The methods of `NexusService`, tied to the calling component, directive or service. They can be
 * used later, as in `ngOnInit` or a click handler.
 * @throws Error outside an injection context.
 */
export function injectNexus(): NexusClient<RegisteredEvents, RegisteredRequests>;
/** The same, on the given bus. */
export function injectNexus<Events, Requests>(
  bus: Nexus<Events, Requests>,
): NexusClient<Events, Requests>;
export function injectNexus(bus?: AnyNexus): unknown {
  return new NexusClient(bus ?? inject(NEXUS_BUS), inject(Injector));
}
