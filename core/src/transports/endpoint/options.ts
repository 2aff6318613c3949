import { checkOptions, ensure, type Rules } from '../../base/check';
import type { NexusError } from '../../base/errors';
import {
  isAmount,
  isBoolean,
  isCount,
  isFunction,
  isObject,
  isSignal,
  isText,
} from '../../base/predicates';
import { LEVELS, type LogLevel, type SimpleLogger } from '../logger';
import type { Metadata } from '../wire/message';
import type { DedupeStore } from './dedupe';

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
  /** The authenticated caller. A store keeps the calls of each identity apart. Default: none. */
  identity?: string;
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
  /** Overrules which errors are retried. `attempt` counts the tries so far, from 1. */
  retryIf?: (error: NexusError, attempt: number) => boolean;
}

export interface InvokeOptions<Method extends string = string, Params = unknown>
  extends NotificationOptions<Method, Params>, RetryOptions {
  /** The ms that each try may take, or `Infinity`. Default: the endpoint's `timeout`. */
  timeout?: number;
  /** Gives the call up: it rejects with the signal's reason, and the handler's signal aborts. */
  signal?: AbortSignal;
  /** Calls of one method with this key run once, as long as the peer's store remembers it. */
  idempotencyKey?: string;
}

/** What each option of an endpoint, a call or a link has to be. */
export const RULES: Rules = {
  instanceId: isText,
  timeout: isAmount,
  logger: (logger: SimpleLogger | null) => LEVELS.every((level) => logger?.[level]),
  loggerEnabled: isBoolean,
  logLevel: (level: LogLevel) => LEVELS.includes(level),
  maxQueueSize: isCount,
  maxMessageSize: isCount,
  envelope: isBoolean,
  exposeStack: isBoolean,
  dedupe: (store: DedupeStore | null) => store?.running,
  identity: isText,
  idempotencyKey: isText,
  retryIf: isFunction,
  at: (at) => at === 'send',
  to: isText,
  metadata: isObject,
  retryCount: isCount,
  retryDelay: isAmount,
  signal: isSignal,
  send: Array.isArray,
  accept: Array.isArray,
};

export function checkMethod(method: unknown): void {
  ensure(isText(method), 'method', method);
}

/**
 * The two ways to call `invoke` and `notify`, as one. The result is a copy, so that a caller may
 * change its object while a retry is still to come.
 */
export function toInvokeOptions(first: string | InvokeOptions, params: unknown): InvokeOptions {
  if (!isObject(first)) {
    checkMethod(first);
    return { method: first as string, params };
  }
  const options = checkOptions(first as InvokeOptions, RULES);
  checkMethod(options.method);
  return copyOf(options);
}

function copyOf(options: InvokeOptions): InvokeOptions {
  const { method, params, to, metadata, timeout, signal, idempotencyKey } = options;
  const { retryCount, retryDelay, retryIf } = options;
  return {
    method,
    params,
    to,
    metadata,
    timeout,
    signal,
    idempotencyKey,
    retryCount,
    retryDelay,
    retryIf,
  };
}
