import { inject, Injectable } from '@angular/core';
import type {
  RegisteredContext,
  RegisteredEvents,
  RegisteredFeatures,
  RegisteredRequests,
} from 'nexus-bus';
import { NEXUS_BUS } from './bus-token';
import { NexusClient } from './nexus-client';

/**
 * The provided bus, or a default one. Each subscription ends with its caller: the component,
 * directive or service in whose injection context it is made, or the `destroyRef` or `injector`
 * among its options. With neither, the method throws.
 */
@Injectable({ providedIn: 'root' })
export class NexusService extends NexusClient<
  RegisteredEvents,
  RegisteredRequests,
  RegisteredFeatures,
  RegisteredContext
> {
  constructor() {
    super(inject(NEXUS_BUS));
  }
}
