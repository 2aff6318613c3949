import type { AnyEvents, AnyRequests, NameOf, ResultOf } from 'nexus-bus';
import { checkNumber, checkSignal } from '../../base/check';
import type { Subscription } from '../../base/subscription';
import type { BaseDriver } from '../drivers/base-driver';
import { register, registerByName } from '../register';
import { assemble, type Parts } from './assemble';
import type { Interceptor } from './interceptors';
import type { MethodParams, ParamsArgs, WithParams } from './maps';
import type { ErrorContext, Metrics } from './monitor';
import {
  checkRetryOptions,
  checkText,
  toCall,
  type InvokeOptions,
  type MessageNexusOptions,
  type NotificationOptions,
} from './options';
import type { Handler, Listener } from './responder';
import type { InvokeContext, NotificationContext } from './run';

/**
 * A JSON-RPC 2.0 endpoint on top of a driver. `InvokeMap` maps methods to `{ params, result }`, and
 * `NotificationMap` maps methods to params; without them it takes any. Here and in every method, an
 * argument or option that makes no sense throws a `TypeError` at once.
 */
export class MessageNexus<InvokeMap = AnyRequests, NotificationMap = AnyEvents> {
  /** @internal */
  declare readonly parts: Parts;

  /** The address that `to` names. */
  declare readonly instanceId: string;

  constructor(driver: BaseDriver, options: MessageNexusOptions = {}) {
    this.parts = assemble(driver, options);
    this.instanceId = this.parts.config.instanceId;
  }

  /**
   * Also keeps Vue from wrapping an endpoint in a deep proxy when it is put in reactive state.
   * @internal
   */
  get [Symbol.toStringTag](): string {
    return 'MessageNexus';
  }

  /** Calls a method of the peer. It rejects with a `NexusError`, or with the signal's reason. */
  invoke<Method extends NameOf<InvokeMap>>(
    method: Method,
    ...params: ParamsArgs<MethodParams<InvokeMap, Method>>
  ): Promise<ResultOf<InvokeMap, Method>>;
  invoke<Method extends NameOf<InvokeMap>>(
    options: InvokeOptions<Method, MethodParams<InvokeMap, Method>> &
      WithParams<MethodParams<InvokeMap, Method>>,
  ): Promise<ResultOf<InvokeMap, Method>>;
  invoke(first: string | InvokeOptions, params?: unknown): Promise<unknown> {
    const options = toCall(first, params);
    checkNumber(options.timeout, 'timeout');
    checkRetryOptions(options);
    checkSignal(options.signal);
    return this.parts.caller.invoke(options);
  }

  /** Sends a message that gets no answer. If it can't be sent, that goes to `onError`. */
  notify<Method extends NameOf<NotificationMap>>(
    method: Method,
    ...params: ParamsArgs<NotificationMap[Method]>
  ): void;
  notify<Method extends NameOf<NotificationMap>>(
    options: NotificationOptions<Method, NotificationMap[Method]> &
      WithParams<NotificationMap[Method]>,
  ): void;
  notify(first: string | NotificationOptions, params?: unknown): void {
    this.parts.notify(toCall(first, params));
  }

  /** Answers the calls of one method. Of several handlers, only the newest is called. */
  handle<Method extends NameOf<InvokeMap>>(
    method: Method,
    handler: (
      params: MethodParams<InvokeMap, Method>,
      context: InvokeContext,
    ) => ResultOf<InvokeMap, Method> | PromiseLike<ResultOf<InvokeMap, Method>>,
  ): Subscription {
    checkText(method, 'method');
    return registerByName(this.parts.responder.handlers, method, handler as Handler);
  }

  /** Listens to the notifications of one method. What a listener throws goes to `onError`. */
  onNotification<Method extends NameOf<NotificationMap>>(
    method: Method,
    listener: (params: NotificationMap[Method], context: NotificationContext) => unknown,
  ): Subscription {
    checkText(method, 'method');
    return registerByName(this.parts.responder.listeners, method, listener as Listener);
  }

  /** Listens to failures that belong to no call. With no listener and no logger they go to the console. */
  onError(listener: (error: Error, context: ErrorContext) => unknown): Subscription {
    return register(this.parts.monitor.errorListeners, listener);
  }

  /** Adds an interceptor over all outgoing calls, notifications and answers. */
  useRequestInterceptor(interceptor: Interceptor): Subscription {
    return register(this.parts.outgoing, interceptor);
  }

  /** Adds an interceptor over all incoming calls, notifications and answers. */
  useResponseInterceptor(interceptor: Interceptor): Subscription {
    return register(this.parts.incoming, interceptor);
  }

  /** A snapshot of the counts. */
  getMetrics(): Metrics {
    return { ...this.parts.monitor.metrics };
  }

  /** Calls `listener` with a snapshot after the counts have changed, once a microtask at most. */
  onMetrics(listener: (metrics: Metrics) => unknown): Subscription {
    return register(this.parts.monitor.metricsListeners, listener);
  }

  /** Sends what is held, if the peer can be reached. The endpoint also does that by itself. */
  flushQueue(): void {
    this.parts.outbox.flush();
  }

  /** Rejects pending and later calls with `Destroyed`, ends its links, and destroys the driver. */
  destroy(): void {
    this.parts.destroy();
  }
}
