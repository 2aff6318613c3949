export { natsCluster } from './nats-cluster';
export type { NatsClusterOptions } from './options';
