import { inject, Injector, NgZone, PendingTasks, type Signal } from '@angular/core';
import {
  componentLabel,
  createQuery,
  createStreamQuery,
  requireFeature,
  toSubscription,
  wrapSteps,
} from 'nexus-bus';
import type {
  ActionOptions,
  AnyBus,
  AnyNexus,
  Bus,
  ChunkOf,
  DetailedOption,
  EventKey,
  FeatureName,
  Handler,
  HandlerOptions,
  HeardPayload,
  KeyWith,
  ListenerFor,
  ListenKey,
  ListenOptionsWith,
  NameOf,
  Nexus,
  ParamsOf,
  PayloadArgs,
  PayloadOf,
  QueryMachine,
  QueryOptions,
  RequestName,
  Requires,
  ResultOf,
  SpotName,
  StreamHandler,
  StreamHandlerOptions,
  StreamName,
  StreamQueryOptions,
  SubscribeOptions,
  SubscribeOptionsWith,
  Subscription,
  UnlessSpotted,
} from 'nexus-bus';
import { Observable } from 'rxjs';
import { externalSignal, markingView, outsideAngular } from './change-detection';
import { markForCheck } from './mark-for-check';
import {
  callerInjector,
  read,
  runWhileAlive,
  type MaybeSignal,
  type Owner,
  type OwnerOptions,
} from './owner';
import {
  actionSignals,
  querySignals,
  type ActionRef,
  type QueryFields,
  type QueryRef,
  type QuerySignals,
  type StreamRef,
} from './request-signals';
import { subscribeOwner, type OwnedTarget } from './subscribe-owner';

/** A `Nexus`, unless features are missing. */
type BusWith<Events, Requests, Has extends FeatureName, Context> = FeatureName extends Has
  ? Nexus<Events, Requests, Context>
  : Bus<Events, Requests, Has, Context>;

/** A method of that bus, or in its place what tells which feature adds it. */
type MethodOf<Given, Name, Missing = never> = Name extends keyof Given ? Given[Name] : Missing;

type Target = { bus: AnyNexus; name: string; payload: unknown; enabled: boolean | undefined };

/** What the adapter itself reads among the options of a query or a stream. */
type FollowOptions = { enabled?: MaybeSignal<boolean> } & OwnerOptions;

type Callback = (...args: unknown[]) => unknown;

/**
 * A bus, tied to Angular's lifecycles, zone and signals: the type of `NexusService` and of
 * `injectNexus()`. A name may be a signal, which is first read at the next change detection.
 * `Has` is the features of a lean bus. A method throws a `TypeError` without the one that it needs.
 * `Context` is what a link knows of its peer.
 */
export class NexusClient<
  Events,
  Requests,
  Has extends FeatureName = FeatureName,
  Context = unknown,
> {
  /** @internal */
  private readonly zone = inject(NgZone);
  /** @internal */
  private readonly tasks = inject(PendingTasks);
  /** @internal */
  private readonly ownInjector = inject(Injector);
  /** @internal */
  declare private readonly tiedTo: Injector | undefined;

  /** The bus itself. What is subscribed on it directly is not cleaned up. */
  declare readonly bus: BusWith<Events, Requests, Has, Context>;

  /** As `bus.emit`, outside the zone: an event that no Angular code hears checks no view. */
  readonly emit = this.forward('emit') as MethodOf<BusWith<Events, Requests, Has, Context>, 'emit'>;

  /** As `bus.request`, outside the zone. */
  readonly request = this.forward('request') as MethodOf<
    BusWith<Events, Requests, Has, Context>,
    'request',
    Requires<Has, 'requests'>
  >;

  constructor(bus: AnyBus, tiedTo?: Injector) {
    this.bus = bus as BusWith<Events, Requests, Has, Context>;
    this.tiedTo = tiedTo;
  }

  /** Listens to a name or a pattern until the owner is destroyed, or the result is called. */
  on<Key extends string, Detailed extends boolean = false>(
    key: MaybeSignal<Key> &
      NoInfer<MaybeSignal<KeyWith<Has, Key, ListenKey<Events, Requests, Key>>>>,
    listener: ListenerFor<Events, Requests, Key, Context, NoInfer<Detailed>>,
    options?: ListenOptionsWith<
      Has,
      SubscribeOptions<HeardPayload<Events, Requests, Key>> &
        DetailedOption<Detailed> &
        OwnerOptions
    >,
  ): Subscription {
    return this.listen('on', key, listener, options);
  }

  // Two signatures, as `Nexus` has, so that a subclass may override it with the plain one alone.

  /** As `on` with `detailed`, for one event. */
  once<
    Key extends string,
    Given extends ListenerFor<Events, Requests, Key, Context, true>,
    Detailed extends boolean = false,
  >(
    key: KeyWith<Has, Key, ListenKey<Events, Requests, Key>>,
    listener: Given,
    options: ListenOptionsWith<
      Has,
      SubscribeOptions<HeardPayload<Events, Requests, Key>> &
        DetailedOption<Detailed> &
        OwnerOptions
    >,
    ...none: UnlessSpotted<Detailed, [], true>
  ): Subscription;
  /** As `on`, for one event. */
  once<Key extends string>(
    key: KeyWith<Has, Key, ListenKey<Events, Requests, Key>>,
    listener: ListenerFor<Events, Requests, Key, Context, false>,
    options?: ListenOptionsWith<
      Has,
      SubscribeOptions<HeardPayload<Events, Requests, Key>> & DetailedOption<false> & OwnerOptions
    >,
  ): Subscription;
  once(key: string, listener: unknown, options?: OwnedTarget['options']): Subscription {
    return this.listen('once', key, listener, options);
  }

  /** Answers the requests of one name until the owner is destroyed, or the result is called. */
  handle<Name extends RequestName<Events, Requests>>(
    name: MaybeSignal<Name> & Requires<Has, 'requests'>,
    handler: Handler<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>, Context>,
    options?: SubscribeOptionsWith<
      Has,
      HandlerOptions<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>>
    > &
      OwnerOptions,
  ): Subscription {
    requireFeature(this.bus, 'handle', 'requests');
    return this.listen('handle', name, handler, options);
  }

  /**
   * Produces the streams of one name until the owner is destroyed, or the result is called. That also
   * ends those that are running.
   */
  handleStream<Name extends StreamName<Requests>>(
    name: MaybeSignal<Name> & Requires<Has, 'streams'>,
    handler: StreamHandler<ParamsOf<Events, Requests, Name>, ChunkOf<Requests, Name>, Context>,
    options?: SubscribeOptionsWith<Has, StreamHandlerOptions> & OwnerOptions,
  ): Subscription {
    requireFeature(this.bus, 'handleStream', 'streams');
    const { injector } = this.ownerFor(options);
    const markView = (): void => markForCheck(injector);
    // The steps do not enter the zone, where each chunk would check the whole application.
    const marking = wrapSteps(handler, (step) => markingView(step, markView));
    return this.listen('handleStream', name, marking, options);
  }

  /** The payloads of a name or a pattern, for each subscriber. It completes with the owner. */
  observe<Key extends string>(
    key: MaybeSignal<Key> & NoInfer<MaybeSignal<KeyWith<Has, Key, EventKey<Events, Key>>>>,
    options?: ListenOptionsWith<Has, Pick<SubscribeOptions, 'replay' | 'priority'> & OwnerOptions>,
  ): Observable<PayloadOf<Events, Key>> {
    // Found now, since the injection context is gone by the time somebody subscribes.
    const owner = this.ownerFor(options);
    return new Observable((subscriber) =>
      subscribeOwner({
        bus: this.untypedBus,
        method: 'on',
        key,
        callback: (payload: never) => subscriber.next(payload),
        options,
        owner,
        zone: this.zone,
        onEnd: () => subscriber.complete(),
      }),
    );
  }

  /** A signal of the latest payload of a name, or of `initial` while there is none. */
  value<Name extends NameOf<Events>, Stray = never>(
    name: (MaybeSignal<Name> & Requires<Has, 'replay'>) | SpotName<Stray>,
    initial: NoInfer<Events[Name]>,
    options?: OwnerOptions,
    ...none: UnlessSpotted<Stray, [], NameOf<Events>>
  ): Signal<Events[Name]>;
  value<Name extends NameOf<Events>, Initial = undefined>(
    name: MaybeSignal<Name> & Requires<Has, 'replay'>,
    initial?: Initial,
    options?: OwnerOptions,
  ): Signal<Events[Name] | Initial>;
  value(name: MaybeSignal<string>, initial?: unknown, options?: OwnerOptions): Signal<unknown> {
    const bus = this.untypedBus;
    requireFeature(bus, 'cursor', 'replay');
    const { value, notify } = externalSignal(() => bus.cursor(read(name), initial).value);
    const label = componentLabel();
    runWhileAlive(this.ownerFor(options), name, (currentName) => {
      notify();
      return bus.cursor(currentName).subscribe(notify, { label });
    });
    return value;
  }

  /**
   * A request that is sent at the next change detection, and again when the name or the payload
   * changes or a `refetchOn` event arrives. While in flight it is a pending task. A newer one, or the
   * end of the owner, aborts it.
   */
  query<Name extends RequestName<Events, Requests>, Key extends string = never>(
    name: MaybeSignal<Name> & Requires<Has, 'requests'>,
    ...rest: PayloadArgs<
      MaybeSignal<NoInfer<ParamsOf<Events, Requests, Name>>>,
      QueryOptions<Events, Key, MaybeSignal<boolean>, Has> & OwnerOptions
    >
  ): QueryRef<ResultOf<Requests, Name>>;
  query(name: MaybeSignal<string>, payload?: unknown, options?: FollowOptions): QueryRef<unknown> {
    requireFeature(this.bus, 'request', 'requests');
    return this.follow(createQuery<unknown>, name, payload, options);
  }

  /**
   * A stream that is read from the next change detection, and anew when the name or the payload changes
   * or a `refetchOn` event arrives. Until its first chunk it is a pending task. A newer one, or the end
   * of the owner, ends it at its producer.
   */
  stream<
    Name extends StreamName<Requests>,
    Data = ChunkOf<Requests, Name>[],
    Key extends string = never,
  >(
    name: MaybeSignal<Name> & Requires<Has, 'streams'>,
    ...rest: PayloadArgs<
      MaybeSignal<NoInfer<ParamsOf<Events, Requests, Name>>>,
      StreamQueryOptions<
        NoInfer<ChunkOf<Requests, Name>>,
        Data,
        Events,
        Key,
        MaybeSignal<boolean>,
        Has
      > &
        OwnerOptions
    >
  ): StreamRef<NoInfer<Data>>;
  stream(
    name: MaybeSignal<string>,
    payload?: unknown,
    options?: FollowOptions,
  ): StreamRef<unknown> {
    requireFeature(this.bus, 'stream', 'streams');
    return this.follow(createStreamQuery<unknown, unknown>, name, payload, options);
  }

  /** A request that `execute(payload)` sends. Nothing but `abort` ends it, so it needs no owner. */
  action<Name extends RequestName<Events, Requests>>(
    name: MaybeSignal<Name> & Requires<Has, 'requests'>,
    options?: ActionOptions<Has>,
  ): ActionRef<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>> {
    requireFeature(this.bus, 'request', 'requests');
    return actionSignals(() => ({ ...options, bus: this.untypedBus, name: read(name) }), this.zone);
  }

  /** @internal */
  private get untypedBus(): AnyNexus {
    return this.bus as AnyNexus;
  }

  /** @internal */
  private forward(method: 'emit' | 'request'): unknown {
    return (...args: unknown[]) => {
      if (method === 'request') requireFeature(this.bus, 'request', 'requests');
      return outsideAngular(this.zone, () => (this.untypedBus[method] as Callback)(...args));
    };
  }

  /** @internal */
  private ownerFor(options: OwnerOptions | boolean | undefined): Owner {
    const given: OwnerOptions = typeof options === 'boolean' ? {} : { ...options };
    const { injector = this.tiedTo, destroyRef } = given;
    if (injector) return { injector, destroyRef };
    if (destroyRef) return { injector: this.ownInjector, destroyRef };
    return { injector: callerInjector() };
  }

  /** @internal */
  private follow<State extends QueryFields, Result>(
    create: (getTarget: () => Target) => QueryMachine<Target, State, Result>,
    name: MaybeSignal<string>,
    payload: unknown,
    options: FollowOptions | undefined,
  ): QuerySignals<State, Result> {
    const getTarget = (): Target => ({
      ...options,
      bus: this.untypedBus,
      name: read(name),
      payload: read(payload),
      enabled: read(options?.enabled),
    });
    return querySignals(create, getTarget, this.ownerFor(options), this.zone, this.tasks);
  }

  /** @internal */
  private listen(
    method: OwnedTarget['method'],
    key: MaybeSignal<string>,
    callback: unknown,
    options: OwnedTarget['options'],
  ): Subscription {
    const { untypedBus: bus, zone } = this;
    const owner = this.ownerFor(options);
    return toSubscription(subscribeOwner({ bus, method, key, callback, options, owner, zone }));
  }
}
