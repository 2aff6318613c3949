export type { KeyValueStorage } from './key-value-storage';
export { outbox } from './outbox/outbox';
export type { Outbox, OutboxOptions, OutboxOutcome, OutboxRequest } from './outbox/types';
export { webStorage } from './web-storage';
