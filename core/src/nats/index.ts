export { NatsDriver, type NatsDriverOptions } from './nats-driver';
