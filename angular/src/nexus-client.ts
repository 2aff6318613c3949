import { inject, Injector, NgZone, PendingTasks, type Signal } from '@angular/core';
import { createBinding, toSubscription } from 'nexus-bus';
import type {
  ActionOptions,
  AnyEvents,
  AnyNexus,
  Handler,
  HandlerOptions,
  HeardPayload,
  ListenerOf,
  ListenKey,
  NameOf,
  Nexus,
  ParamsOf,
  PayloadArgs,
  EventKey,
  PayloadOf,
  QueryOptions,
  QueryTarget,
  RequestName,
  ResultOf,
  SubscribeOptions,
  Subscription,
} from 'nexus-bus';
import { Observable } from 'rxjs';
import { externalSignal, outside, type Bind } from './change-detection';
import {
  callerInjector,
  followFor,
  read,
  type Follow,
  type MaybeSignal,
  type OwnerOptions,
} from './owner';
import { actionSignals, querySignals, type ActionRef, type QueryRef } from './request-signals';

type Callback = (...args: unknown[]) => unknown;
type Options = (SubscribeOptions & OwnerOptions) | boolean | undefined;

/**
 * A bus, tied to Angular's lifecycles, zone and signals: the type of `NexusService` and of
 * `injectNexus()`. A name may be a signal, which is first read at the next change detection.
 */
export class NexusClient<Events, Requests> {
  /** @internal */
  private readonly zone = inject(NgZone);
  /** @internal */
  private readonly tasks = inject(PendingTasks);
  /** @internal */
  private readonly home = inject(Injector);
  /** @internal */
  declare private readonly tiedTo: Injector | undefined;

  /** The bus itself. What is subscribed on it directly is not cleaned up. */
  declare readonly bus: Nexus<Events, Requests>;

  /** As `bus.emit`, outside the zone: an event that no Angular code hears checks no view. */
  readonly emit = this.forward('emit') as Nexus<Events, Requests>['emit'];

  /** As `bus.request`, outside the zone. */
  readonly request = this.forward('request') as Nexus<Events, Requests>['request'];

  constructor(bus: Nexus<Events, Requests>, tiedTo?: Injector) {
    this.bus = bus;
    this.tiedTo = tiedTo;
  }

  /** Listens to a name or a pattern until the owner is destroyed, or the result is called. */
  on<Key extends string>(
    key: MaybeSignal<Key> & NoInfer<MaybeSignal<ListenKey<Events, Requests, Key>>>,
    listener: ListenerOf<Events, Requests, Key>,
    options?: (SubscribeOptions<HeardPayload<Events, Requests, Key>> & OwnerOptions) | boolean,
  ): Subscription {
    return this.listen('on', key, listener, options);
  }

  /** As `on`, for one event. */
  once<Key extends string>(
    key: ListenKey<Events, Requests, Key>,
    listener: ListenerOf<Events, Requests, Key>,
    options?: (SubscribeOptions<HeardPayload<Events, Requests, Key>> & OwnerOptions) | boolean,
  ): Subscription {
    return this.listen('once', key, listener, options);
  }

  /** Answers the requests of one name until the owner is destroyed, or the result is called. */
  handle<Name extends RequestName<Events, Requests>>(
    name: MaybeSignal<Name>,
    handler: Handler<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>>,
    options?: HandlerOptions<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>> &
      OwnerOptions,
  ): Subscription {
    return this.listen('handle', name, handler, options);
  }

  /** The payloads of a name or a pattern, for each subscriber. It completes with the owner. */
  observe<Key extends string>(
    key: MaybeSignal<Key> & NoInfer<MaybeSignal<EventKey<Events, Key>>>,
    options?: (Pick<SubscribeOptions, 'replay' | 'priority'> & OwnerOptions) | boolean,
  ): Observable<PayloadOf<Events, Key>> {
    const follow = this.followFor(options);
    return new Observable((subscriber) =>
      this.listen(
        'on',
        key,
        (payload: never) => subscriber.next(payload),
        options,
        follow,
        () => subscriber.complete(),
      ),
    );
  }

  /** A signal of the latest payload of a name, or of `initial` while there is none. */
  value<Name extends NameOf<Events>>(
    name: MaybeSignal<Name>,
    initial: NoInfer<Events[Name]>,
    options?: OwnerOptions,
  ): Signal<Events[Name]>;
  value<Name extends NameOf<Events>, Initial = undefined>(
    name: MaybeSignal<Name>,
    initial?: Initial,
    options?: OwnerOptions,
  ): Signal<Events[Name] | Initial>;
  value(name: MaybeSignal<string>, initial?: unknown, options?: OwnerOptions): Signal<unknown> {
    const bus: AnyNexus = this.bus;
    const [value, notify] = externalSignal(() => bus.cursor(read(name), initial).value);
    this.followFor(options)(name, (current) => {
      notify();
      return bus.cursor(current).subscribe(notify);
    });
    return value;
  }

  /**
   * Asks at the next change detection, and again when the name or the payload changes or a
   * `refetchOn` event arrives. A request in flight is a pending task. A newer one, or the end of the
   * owner, aborts it.
   */
  query<Name extends RequestName<Events, Requests>, Key extends string = never>(
    name: MaybeSignal<Name>,
    ...rest: PayloadArgs<
      MaybeSignal<NoInfer<ParamsOf<Events, Requests, Name>>>,
      QueryOptions<Events, Key, MaybeSignal<boolean>> & OwnerOptions
    >
  ): QueryRef<ResultOf<Requests, Name>>;
  query(
    name: MaybeSignal<string>,
    payload?: unknown,
    options?: QueryOptions<AnyEvents, string, MaybeSignal<boolean>> & OwnerOptions,
  ): QueryRef<unknown> {
    const getTarget = (): QueryTarget => ({
      ...options,
      bus: this.bus,
      name: read(name),
      payload: read(payload),
      enabled: read(options?.enabled),
    });
    return querySignals(getTarget, this.followFor(options), this.zone, this.tasks);
  }

  /** A write that is sent by `execute(payload)`. Nothing but `abort` ends it, so it needs no owner. */
  action<Name extends RequestName<Events, Requests>>(
    name: MaybeSignal<Name>,
    options?: ActionOptions,
  ): ActionRef<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>> {
    return actionSignals(() => ({ ...options, bus: this.bus, name: read(name) }), this.zone);
  }

  /** @internal */
  private forward(method: 'emit' | 'request'): unknown {
    return (...args: unknown[]) =>
      outside(this.zone, () => (this.bus[method] as Callback)(...args));
  }

  /** @internal */
  private followFor(options: OwnerOptions | boolean | undefined): Follow {
    const { injector = this.tiedTo, destroyRef } = { ...(options as OwnerOptions) };
    return followFor(
      this.zone,
      injector ?? (destroyRef ? this.home : callerInjector()),
      destroyRef,
    );
  }

  /** @internal */
  private listen(
    method: 'on' | 'once' | 'handle',
    key: MaybeSignal<string>,
    callback: unknown,
    options: Options,
    follow = this.followFor(options),
    onEnd?: () => void,
  ): Subscription {
    const start = (current: string, bind: Bind): (() => void) => {
      // A signal changes some time before its effect moves the subscription.
      const wrap = (fn: Callback, option?: string): Callback =>
        bind((...args) => (option || method !== 'on' || read(key) === current) && fn(...args));
      const { moveTo, stop } = createBinding({ bus: this.bus, method, callback, options, wrap });
      moveTo(current);
      return stop;
    };
    return toSubscription(follow(key, start, onEnd));
  }
}
