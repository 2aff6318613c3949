export { injectNexus } from './inject-nexus';
export type { NexusClient } from './nexus-client';
export { NexusService } from './nexus-service';
export type { MaybeSignal, OwnerOptions } from './owner';
export { provideNexus } from './provide-nexus';
export type { ActionRef, QueryRef, RequestStateSignals, StreamRef } from './request-signals';
