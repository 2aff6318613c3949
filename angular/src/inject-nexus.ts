import { inject, Injector } from '@angular/core';
import type {
  AnyBus,
  Bus,
  FeatureName,
  Nexus,
  RegisteredContext,
  RegisteredEvents,
  RegisteredFeatures,
  RegisteredRequests,
} from 'nexus-bus';
import { NEXUS_BUS } from './bus-token';
import { NexusClient } from './nexus-client';

/**
 * The methods of `NexusService`, tied to the calling component, directive or service. They can be
 * used later, as in `ngOnInit` or a click handler.
 * @throws Error outside an injection context.
 */
export function injectNexus(): NexusClient<
  RegisteredEvents,
  RegisteredRequests,
  RegisteredFeatures,
  RegisteredContext
>;
/** The same, on the given bus. */
export function injectNexus<
  Events,
  Requests,
  Has extends FeatureName = FeatureName,
  Context = unknown,
>(
  bus: Nexus<Events, Requests, Context> | Bus<Events, Requests, Has, Context>,
): NexusClient<Events, Requests, Has, Context>;
export function injectNexus(bus?: AnyBus): unknown {
  return new NexusClient(bus ?? inject(NEXUS_BUS), inject(Injector));
}
