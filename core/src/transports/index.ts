export { NexusError, NexusErrorCode } from 'nexus-bus';

export { MessageNexus, MessageNexus as default } from './endpoint/message-nexus';
export type { DedupeStore } from './endpoint/dedupe';
export { createDedupeStore } from './endpoint/shared-store';
export type { DefaultRegistry } from './endpoint/maps';
export type { InvokeOptions, MessageNexusOptions, NotificationOptions } from './endpoint/options';
export type {
  ErrorContext,
  Interceptor,
  InvokeContext,
  InvokeHandler,
  Metrics,
  MetricsCallback,
  NotificationContext,
  NotificationHandler,
} from './endpoint/types';
export type { Codec } from '../base/codec';
export type { Frame, Message } from './wire/message';
export { Logger, LogLevel, type LoggerInterface, type SimpleLogger } from './logger';

export { link, type LinkOptions } from './link/link';
export {
  connectToServer,
  type ConnectToServerOptions,
  type ServerLine,
} from './server-line/connect-to-server';
export type { GapDetail } from './server-line/session';

export { BaseDriver, type DriverStatus, type StatusDetail } from './drivers/base-driver';
export { BroadcastDriver, type BroadcastDriverOptions } from './drivers/broadcast-driver';
export type { ChannelOptions } from './drivers/channel-driver';
export { MessagePortDriver, type PortLike } from './drivers/message-port-driver';
export { createEmitter, MittDriver, type MessageEmitter } from './drivers/mitt-driver';
export { PostMessageDriver } from './drivers/post-message-driver';
export { transfer } from './drivers/transfer';
export type { WebSocketLike } from './drivers/watch-socket';
export { WebSocketDriver } from './drivers/web-socket-driver';
export type { ReconnectOptions, WebSocketDriverOptions } from './drivers/web-socket-options';
