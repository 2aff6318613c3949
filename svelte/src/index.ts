export { actionStore, type ActionStore } from './action-store';
export { getNexus, setNexus } from './context';
export { eventStore } from './event-store';
export type { MaybeStore } from './maybe-store';
export { onNexusEvent } from './on-nexus-event';
export { onNexusRequest } from './on-nexus-request';
export { onNexusStream } from './on-nexus-stream';
export { requestStore, type QueryStore, type RequestStore } from './request-store';
export { streamStore, type StreamStore } from './stream-store';
