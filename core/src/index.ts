export { NexusError, NexusErrorCode } from './base/errors';
export type { Subscription } from './base/subscription';
