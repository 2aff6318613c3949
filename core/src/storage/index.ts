export type { KeyValueStorage } from './key-value-storage';
export { outbox } from './outbox/outbox';
export type { Outbox, OutboxOptions, OutboxOutcome, OutboxRequest } from './outbox/types';
export { persist } from './persist/persist';
export type { Persistence, PersistOptions } from './persist/types';
export { webStorage } from './web-storage';
