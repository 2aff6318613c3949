import type { AnyEvents, AnyRequests, NameOf, ResultOf } from 'nexus-bus';
import { checkOptions } from '../../base/check';
import type { Subscription } from '../../base/subscription';
import type { BaseDriver } from '../drivers/base-driver';
import { register, registerByName } from '../register';
import { close } from './close';
import { invoke } from './invocations';
import { createEndpoint, destroy } from './lifecycle';
import { clearQueue } from './losses';
import type { MethodParams, NameOrOptions, ParamsArgs, WithParams } from './maps';
import { openConnection, runOnConnect, type ConnectListener } from './on-connect';
import {
  checkMethod,
  RULES,
  toInvokeOptions,
  type InvokeOptions,
  type MessageNexusOptions,
  type NotificationOptions,
} from './options';
import { notify } from './send';
import type { Endpoint } from './state';
import type {
  ErrorContext,
  Interceptor,
  InvokeContext,
  InvokeHandler,
  Metrics,
  NotificationContext,
  NotificationHandler,
} from './types';

/**
 * A JSON-RPC 2.0 endpoint on top of a driver. `InvokeMap` maps methods to `{ params, result }`, and
 * `NotificationMap` maps methods to params; without them it takes any. Here and in every method, an
 * argument or option that makes no sense throws a `TypeError` at once.
 */
export class MessageNexus<InvokeMap = AnyRequests, NotificationMap = AnyEvents> {
  /** @internal */
  declare readonly state: Endpoint;

  /** The address that `to` names. */
  declare readonly instanceId: string;

  constructor(driver: BaseDriver, options: MessageNexusOptions = {}) {
    this.state = createEndpoint(driver, options);
    this.instanceId = this.state.instanceId;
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
    methodOrOptions: NameOrOptions<
      Method,
      MethodParams<InvokeMap, Method>,
      InvokeOptions<Method, MethodParams<InvokeMap, Method>>
    >,
  ): Promise<ResultOf<InvokeMap, Method>>;
  invoke<Method extends NameOf<InvokeMap>>(
    options: InvokeOptions<Method, MethodParams<InvokeMap, Method>> &
      WithParams<MethodParams<InvokeMap, Method>>,
  ): Promise<ResultOf<InvokeMap, Method>>;
  invoke(first: string | InvokeOptions, params?: unknown): Promise<unknown> {
    return invoke(this.state, toInvokeOptions(first, params));
  }

  /** Sends a message that gets no answer. If it can't be sent, that goes to `onError`. */
  notify<Method extends NameOf<NotificationMap>>(
    method: Method,
    ...params: ParamsArgs<NotificationMap[Method]>
  ): void;
  notify<Method extends NameOf<NotificationMap>>(
    methodOrOptions: NameOrOptions<
      Method,
      NotificationMap[Method],
      NotificationOptions<Method, NotificationMap[Method]>
    >,
  ): void;
  notify<Method extends NameOf<NotificationMap>>(
    options: NotificationOptions<Method, NotificationMap[Method]> &
      WithParams<NotificationMap[Method]>,
  ): void;
  notify(first: string | NotificationOptions, params?: unknown): void {
    notify(this.state, toInvokeOptions(first, params));
  }

  /** Answers the calls of one method. Of several handlers, only the newest is called. */
  handle<Method extends NameOf<InvokeMap>>(
    method: Method,
    handler: (
      params: MethodParams<InvokeMap, Method>,
      context: InvokeContext,
    ) => ResultOf<InvokeMap, Method> | PromiseLike<ResultOf<InvokeMap, Method>>,
  ): Subscription {
    checkMethod(method);
    return registerByName(this.state.handlers, method, handler as InvokeHandler);
  }

  /** Listens to the notifications of one method. What a listener throws goes to `onError`. */
  onNotification<Method extends NameOf<NotificationMap>>(
    method: Method,
    listener: (params: NotificationMap[Method], context: NotificationContext) => unknown,
  ): Subscription {
    checkMethod(method);
    return registerByName(this.state.listeners, method, listener as NotificationHandler);
  }

  /** Listens to failures that belong to no call. With no listener and no logger they go to the console. */
  onError(listener: (error: Error, context: ErrorContext) => unknown): Subscription {
    return register(this.state.onError, listener);
  }

  /**
   * Calls `listener` at each connection, and now if there is one: the place for a login. The `invoke`
   * that it is given passes the queue, which waits until the listener has ended. What it throws goes
   * to `onError`.
   */
  onConnect(
    listener: (context: { invoke: MessageNexus<InvokeMap>['invoke'] }) => unknown,
  ): Subscription {
    const subscription = register(this.state.onConnect, listener as ConnectListener);
    if (this.state.connection) runOnConnect(this.state, listener as ConnectListener);
    return subscription;
  }

  /**
   * Adds an interceptor over all outgoing calls, notifications and answers. It sees a message before
   * it is queued, or with `at: 'send'` when it leaves.
   */
  useRequestInterceptor(interceptor: Interceptor, options: { at?: 'send' } = {}): Subscription {
    const { at } = checkOptions(options, RULES);
    const chain = at ? this.state.departing : this.state.outgoing;
    return register(chain.interceptors, interceptor);
  }

  /** Adds an interceptor over all incoming calls, notifications and answers. */
  useResponseInterceptor(interceptor: Interceptor): Subscription {
    return register(this.state.incoming.interceptors, interceptor);
  }

  /** A snapshot of the counts. */
  getMetrics(): Metrics {
    return { ...this.state.metrics };
  }

  /** Calls `listener` with a snapshot after the counts have changed, once a microtask at most. */
  onMetrics(listener: (metrics: Metrics) => unknown): Subscription {
    return register(this.state.onMetrics, listener);
  }

  /** Sends what is queued, if the peer can be reached. The endpoint also does that by itself. */
  flushQueue(): void {
    openConnection(this.state);
  }

  /** Drops what waits to be sent or to be tried again, as at a logout. It fails with `SendFailed`. */
  clearQueue(): void {
    clearQueue(this.state);
  }

  /**
   * Refuses new calls with `Disconnected`, which callers retry. When it has answered those that it
   * has, or after `timeout` ms (default: 10000), it destroys the endpoint.
   */
  close(options: { timeout?: number } = {}): Promise<void> {
    const { timeout = 10_000 } = checkOptions(options, RULES);
    return close(this.state, timeout);
  }

  /** Rejects pending and later calls with `Destroyed`, ends its links, and destroys the driver. */
  destroy(): void {
    destroy(this.state);
  }
}
