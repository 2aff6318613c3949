'use client';

export { NexusProvider, type NexusProviderProps } from './nexus-provider';
export { useNexus } from './use-nexus';
export { useNexusAction, type UseNexusActionResult } from './use-nexus-action';
export { useNexusEvent } from './use-nexus-event';
export { useNexusHandler } from './use-nexus-handler';
export { useNexusRequest } from './use-nexus-request';
export type { UseNexusQueryResult, UseNexusRequestResult } from './use-nexus-request';
export { useNexusStream, type UseNexusStreamResult } from './use-nexus-stream';
export { useNexusStreamHandler } from './use-nexus-stream-handler';
export { useNexusValue } from './use-nexus-value';
export { useTopic } from './use-topic';
