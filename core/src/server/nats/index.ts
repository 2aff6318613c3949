export type { NatsClusterOptions } from './options';
