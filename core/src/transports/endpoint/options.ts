import { check, checkCount, checkNumber, checkType } from '../../base/check';
import { randomId } from '../../base/ids';
import type { BaseDriver } from '../drivers/base-driver';
import { levelsFrom, Logger, type LogLevel, type SimpleLogger } from '../logger';
import type { Metadata } from '../wire/message';
import { createDedupeStore, type DedupeStore } from './dedupe';

export interface MessageNexusOptions {
  /** The address that `to` names. Default: a random one. */
  instanceId?: string;
  /** The ms that each try of a call may take, or `Infinity`. Default: 10000. */
  timeout?: number;
  /** Default: a `Logger`. */
  logger?: SimpleLogger;
  /** Default: `false`. */
  loggerEnabled?: boolean;
  /** Default: `LogLevel.INFO`. */
  logLevel?: LogLevel;
  /** The messages that are held while offline. Default: 1000. */
  maxQueueSize?: number;
  /** The bytes of a text frame, in either direction. Default: 16 MiB. */
  maxMessageSize?: number;
  /** `false` sends no member that JSON-RPC lacks, such as `from`. Default: `true`. */
  envelope?: boolean;
  /** Whether errors cross with their stack. Default: `true`, but not on an accepted socket or NATS. */
  exposeStack?: boolean;
  /** A store that the endpoints of a server share. Default: one of its own. */
  dedupe?: DedupeStore;
}

export interface NotificationOptions<Method extends string = string, Params = unknown> {
  method: Method;
  params?: Params;
  /** The `instanceId` of the one endpoint that is meant. Default: any. */
  to?: string;
  metadata?: Metadata;
}

export interface RetryOptions {
  /** Further tries after `Timeout`, `SendFailed`, `Disconnected` or `InternalError`. Default: 0. */
  retryCount?: number;
  /** The ms between tries. Default: 1000. */
  retryDelay?: number;
}

export interface InvokeOptions<Method extends string = string, Params = unknown>
  extends NotificationOptions<Method, Params>, RetryOptions {
  /** The ms that each try may take, or `Infinity`. Default: the endpoint's `timeout`. */
  timeout?: number;
  /** Gives the call up: it rejects with the signal's reason, and the handler's signal aborts. */
  signal?: AbortSignal;
}

export type Config = Required<MessageNexusOptions>;

export function toConfig(driver: BaseDriver, options: MessageNexusOptions): Config {
  checkType(options, 'options', 'object');
  const {
    instanceId = randomId(),
    timeout = 10_000,
    logger = new Logger(),
    loggerEnabled = false,
    logLevel = 'info',
    maxQueueSize = 1000,
    maxMessageSize = 2 ** 24,
    envelope = true,
    exposeStack = driver.trusted,
    dedupe = createDedupeStore(),
  } = options;
  const levels = levelsFrom(logLevel);
  checkText(instanceId, 'instanceId');
  checkNumber(timeout, 'timeout');
  check(levels.length, 'logLevel', 'a LogLevel', logLevel);
  check(
    levels.every((level) => logger?.[level]),
    'logger',
    'like console',
    logger,
  );
  checkType(loggerEnabled, 'loggerEnabled', 'boolean');
  checkCount(maxQueueSize, 'maxQueueSize');
  checkCount(maxMessageSize, 'maxMessageSize');
  checkType(envelope, 'envelope', 'boolean');
  checkType(exposeStack, 'exposeStack', 'boolean');
  check(dedupe?.running, 'dedupe', 'a createDedupeStore()', dedupe);
  return {
    instanceId,
    timeout,
    logger,
    loggerEnabled,
    logLevel,
    maxQueueSize,
    maxMessageSize,
    envelope,
    exposeStack,
    dedupe,
  };
}

export function checkText(value: unknown, what: string): void {
  check(typeof value === 'string' && value, what, 'a non-empty string', value);
}

export function checkRetryOptions({ retryCount, retryDelay }: RetryOptions): void {
  checkCount(retryCount, 'retryCount');
  checkNumber(retryDelay, 'retryDelay');
}

/** The two ways to call `invoke` and `notify`, as one. */
export function toCall(first: string | InvokeOptions, params: unknown): InvokeOptions {
  const options = typeof first === 'string' ? { method: first, params } : first;
  checkText(options?.method, 'method');
  checkType(options.to, 'to', 'string');
  checkType(options.metadata, 'metadata', 'object');
  return options;
}
