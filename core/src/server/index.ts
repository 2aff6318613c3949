export type { Cluster } from './backplane';
export type { RecoveryOptions, ServeOptions, ServerLimits } from './options';
export { serve, type Served } from './serve';
