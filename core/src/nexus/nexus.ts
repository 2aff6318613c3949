import { checkOptions } from '../base/check';
import type { Subscription } from '../base/subscription';
import { chaosStats } from '../features/chaos';
import { createConfig } from '../features/config';
import { connect } from '../features/contexts/peers';
import { feed } from '../features/contexts/teleport';
import { use } from '../features/middleware/middleware';
import { pipe } from '../features/pipes';
import { clearHistory, createCursor } from '../features/replay/cursor';
import { reply } from '../features/requests/replies';
import { handle, request } from '../features/requests/requests';
import { handleStream, stream } from '../features/streams/streams';
import { retainedOf } from '../features/retain/retain';
import { requestAll } from '../features/surveys/request-all';
import { listListeners, trace } from '../features/tracing/tracing';
import { iterateEvents } from '../features/waiting/iterate-events';
import { waitFor } from '../features/waiting/wait-for';
import { destroy } from '../kernel/destroy';
import { emit } from '../kernel/events';
import { createKernel, type Kernel } from '../kernel/kernel';
import { KERNEL_RULES } from '../kernel/options';
import { settled } from '../kernel/scheduler';
import { listen, listenerCount, type Callback } from '../kernel/subscribers';
import type { DetailedListener, DetailedOption } from '../types/bus-message';
import type { DataCursor } from '../types/cursor';
import type { Handler, HandlerOptions } from '../types/handlers';
import type {
  AnyEvents,
  AnyRequests,
  ChunkOf,
  DeclaredRequest,
  EventKey,
  HeardPayload,
  Listener,
  ListenerOf,
  ListenKey,
  NameOf,
  OfferedEvent,
  ParamsOf,
  PayloadArgs,
  PayloadOf,
  RequestName,
  ResultOf,
  StreamName,
  UndeclaredRequest,
} from '../types/maps';
import type { MiddlewareKey, MiddlewareMessage, MiddlewareResult } from '../types/middleware';
import type {
  ChaosStats,
  EmitOptions,
  NexusConfig,
  NexusOptions,
  RequestOptions,
  SubscribeOptions,
  WaitOptions,
} from '../types/options';
import type { SpotName, UnlessSpotted } from '../types/overloads';
import type { Connection, Peer } from '../types/peer';
import type { Pipe } from '../types/pipe';
import type { StreamHandler, StreamHandlerOptions, StreamOptions } from '../types/streams';
import type { Retained } from '../types/retained';
import type { RequestAllOptions } from '../types/survey';
import type { TraceRecord } from '../types/trace-record';
import { addAllFeatures } from './all-features';

/**
 * A typed event bus. `Events` maps names to payloads, and `Requests` maps names to
 * `{ params, result }`; without them it takes any name and payload. `Context` is what a link knows
 * of its peer. Here and in every method, a name or option that makes no sense throws a `TypeError` at once.
 */
export class Nexus<Events = AnyEvents, Requests = AnyRequests, Context = unknown> {
  // Not `#private`: such a field can't be read through a proxy, and would show in the declarations.
  /** @internal */
  declare private readonly kernel: Kernel;

  /** Exists only as a type. */
  declare readonly '~context'?: { type: Context };

  /** The options in force. Assign to `config.chaos` to change the chaos while the bus runs. */
  declare readonly config: NexusConfig;

  constructor(options: NoInfer<NexusOptions<Events, Requests>> = {}) {
    const untyped = checkOptions(options as NexusOptions, KERNEL_RULES);
    this.kernel = createKernel(untyped);
    addAllFeatures(this.kernel, untyped);
    this.config = createConfig(this.kernel, untyped);
  }

  /**
   * Also keeps Vue from wrapping a bus in a deep proxy when it is put in reactive state.
   * @internal
   */
  get [Symbol.toStringTag](): string {
    return 'Nexus';
  }

  // `detailed` has a signature of its own, in which the listener is a type parameter, so that a
  // subclass may override `on` and `once` with the plain one alone.

  /** Listens to the events of a name or a pattern, and gets each as a whole message. */
  on<
    Key extends string,
    Given extends DetailedListener<Events, Key, Context>,
    Detailed extends boolean = false,
  >(
    key: ListenKey<Events, Requests, Key>,
    listener: Given,
    options: SubscribeOptions<HeardPayload<Events, Requests, Key>> & DetailedOption<Detailed>,
    ...none: UnlessSpotted<Detailed, [], true>
  ): Subscription;
  /** Listens to a name or a pattern. `true` in place of the options means `{ replay: true }`. */
  on<Key extends string>(
    key: ListenKey<Events, Requests, Key>,
    listener: ListenerOf<Events, Requests, Key>,
    options?:
      (SubscribeOptions<HeardPayload<Events, Requests, Key>> & DetailedOption<false>) | boolean,
  ): Subscription;
  on(key: string, listener: unknown, options?: SubscribeOptions | boolean): Subscription {
    return listen(this.kernel, key, listener as Callback, options);
  }

  /** As `on` with `detailed`, for one event. */
  once<
    Key extends string,
    Given extends DetailedListener<Events, Key, Context>,
    Detailed extends boolean = false,
  >(
    key: ListenKey<Events, Requests, Key>,
    listener: Given,
    options: SubscribeOptions<HeardPayload<Events, Requests, Key>> & DetailedOption<Detailed>,
    ...none: UnlessSpotted<Detailed, [], true>
  ): Subscription;
  /** As `on`, for one event: with `replay`, the newest kept one. */
  once<Key extends string>(
    key: ListenKey<Events, Requests, Key>,
    listener: ListenerOf<Events, Requests, Key>,
    options?:
      (SubscribeOptions<HeardPayload<Events, Requests, Key>> & DetailedOption<false>) | boolean,
  ): Subscription;
  once(key: string, listener: unknown, options?: SubscribeOptions | boolean): Subscription {
    return listen(this.kernel, key, listener as Callback, options, true);
  }

  /**
   * Sends an event, by default for delivery in a later task. A listener's error never comes back.
   * @throws NexusError with the code `LimitExceeded` past the `queue` or `depth` limit.
   */
  emit<Name extends NameOf<Events>>(
    name: Name,
    ...rest: PayloadArgs<Events[Name], EmitOptions>
  ): void;
  emit(name: string, payload?: unknown, options?: EmitOptions): void {
    emit(this.kernel, name, payload, options);
  }

  /**
   * Asks for a reply. A number in place of the options is the timeout in ms. It rejects with the
   * responder's error, the signal's reason, or a `NexusError` such as `Timeout`.
   */
  request<Name extends DeclaredRequest<Requests> = never>(
    name: Name | OfferedEvent<Events, Name>,
    ...rest: PayloadArgs<ParamsOf<Events, Requests, Name>, RequestOptions | number>
  ): Promise<ResultOf<Requests, Name>>;
  /** For a name that is in no request map, `Result` is the type of the reply. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- an untyped bus stays untyped
  request<Result = any, Stray = never>(
    ...args: UndeclaredRequest<Events, Requests, RequestOptions | number, Stray>
  ): Promise<Result>;
  request(...args: unknown[]): Promise<unknown> {
    return request(this.kernel, ...(args as [name: string, payload: unknown]));
  }

  /**
   * Asks every handler of a name: those of this bus, the oldest first, and then those behind each
   * link that sends it. It resolves when all have answered, or at the deadline, when those that have
   * not are rejected with `Timeout`. It rejects only on an abort, and when the bus is destroyed.
   */
  requestAll<Name extends RequestName<Events, Requests>>(
    name: Name,
    ...rest: PayloadArgs<ParamsOf<Events, Requests, Name>, RequestAllOptions | number>
  ): Promise<PromiseSettledResult<ResultOf<Requests, Name>>[]>;
  requestAll(
    name: string,
    payload?: unknown,
    options?: RequestAllOptions | number,
  ): Promise<unknown> {
    return requestAll(this.kernel, name, payload, options);
  }

  /** Answers the requests of one name. Of several handlers, `request` calls only the newest. */
  handle<Name extends RequestName<Events, Requests>>(
    name: Name,
    handler: Handler<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>, Context>,
    options?: HandlerOptions<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>>,
  ): Subscription {
    return handle(this.kernel, name, handler as Callback, options);
  }

  /**
   * Adds a middleware, which sees each event, request and stream before anybody else does, and lets
   * it go on by calling `next`. The first one added is the outermost.
   */
  use(middleware: (message: MiddlewareMessage<Events, Requests, Context>) => unknown): Subscription;
  /** Adds a middleware for the messages of a name or pattern. */
  use<Key extends string>(
    key: MiddlewareKey<Events, Requests, Key>,
    middleware: (
      message: MiddlewareMessage<Events, Requests, Context, NoInfer<Key>>,
    ) => MiddlewareResult<Events, Requests, NoInfer<Key>>,
  ): Subscription;
  use(...args: unknown[]): Subscription {
    return use(this.kernel, ...args);
  }

  /** Answers a request from an `on` listener, given the very payload that the listener got. */
  reply(payload: unknown, result?: unknown): void {
    reply(this.kernel, payload, result);
  }

  /**
   * Starts a stream, for `for await`. The loop gets each chunk once and in order, or else throws: the
   * handler's error, the signal's reason, or a `NexusError` such as `Timeout` or `Disconnected`.
   * Leaving the loop stops the handler.
   */
  stream<Name extends StreamName<Requests>>(
    name: Name,
    ...rest: PayloadArgs<ParamsOf<Events, Requests, Name>, StreamOptions>
  ): AsyncIterableIterator<ChunkOf<Requests, Name>>;
  stream(name: string, payload?: unknown, options?: StreamOptions): AsyncIterableIterator<unknown> {
    return stream(this.kernel, name, payload, options);
  }

  /**
   * Produces the streams of one name. Of several handlers, only the newest is called. Ending the
   * subscription also ends the streams that it is producing.
   */
  handleStream<Name extends StreamName<Requests>>(
    name: Name,
    handler: StreamHandler<ParamsOf<Events, Requests, Name>, ChunkOf<Requests, Name>, Context>,
    options?: StreamHandlerOptions,
  ): Subscription {
    return handleStream(this.kernel, name, handler as Callback, options);
  }

  /** The latest payload of a name from now on, or from its history; else `initial`. */
  cursor<Name extends NameOf<Events>, Stray = never>(
    name: Name | SpotName<Stray>,
    initial: Events[Name],
    ...none: UnlessSpotted<Stray, [], NameOf<Events>>
  ): DataCursor<Events[Name]>;
  cursor<Name extends NameOf<Events>, Initial = undefined>(
    name: Name,
    initial?: Initial,
  ): DataCursor<Events[Name] | Initial>;
  cursor(name: string, initial?: unknown): DataCursor<unknown> {
    return createCursor(this.kernel, name, initial);
  }

  /**
   * Forgets the history of a name, of a pattern or of everything, and empties the cursors. Retained
   * names are cleared in the other tabs too.
   */
  clearHistory<Key extends string>(key?: EventKey<Events, Key>): void {
    clearHistory(this.kernel, key);
  }

  /**
   * The values and marks of the retained names. Unset on a bus that retains none.
   * @internal
   */
  get retained(): Retained | undefined {
    return retainedOf(this.kernel);
  }

  /** The next payload. Rejects at the `timeout`, on an abort, and when the bus is destroyed. */
  waitFor<Key extends string>(
    key: EventKey<Events, Key>,
    options?: WaitOptions,
  ): Promise<PayloadOf<Events, Key>> {
    return waitFor(this.kernel, key, options) as Promise<never>;
  }

  /**
   * The payloads from now on, for `for await`. The loop ends on an abort, and when the bus is
   * destroyed. A reader that falls behind by the `queue` limit gets what was kept, then an error.
   * With `replay`, the payloads in the history come first.
   */
  events<Key extends string>(
    key: EventKey<Events, Key>,
    options?: { signal?: AbortSignal; replay?: boolean },
  ): AsyncIterableIterator<PayloadOf<Events, Key>> {
    return iterateEvents(this.kernel, key, options) as AsyncIterableIterator<never>;
  }

  /** Listens through operators: `pipe(key, ...operators, listener, options?)`. */
  get pipe(): Pipe<Events> {
    return (key: string, ...rest: unknown[]) => pipe(this.kernel, key, rest);
  }

  /** Brings in what the other side's `teleport` was given. Nonsense goes to `onError`. */
  feed(event: string, payload?: unknown): void {
    feed(this.kernel, event, payload);
  }

  /** Joins another context to the bus. This is what `link` is built on, and you may prefer that. */
  connect(peer: Peer): Connection {
    return connect(this.kernel, peer);
  }

  /** Live subscriptions and handlers made with exactly that name or pattern, or all of them. */
  listenerCount(key?: string): number {
    return listenerCount(this.kernel, key);
  }

  /** A snapshot of the live listeners and handlers by name or pattern, for hunting leaks. */
  get listeners(): ReadonlyMap<string, readonly Listener[]> {
    return listListeners(this.kernel);
  }

  /** What chaos has done so far. */
  get chaosStats(): ChaosStats {
    return chaosStats(this.kernel);
  }

  /** Resolves when every lane is empty and nothing is held back. For tests. */
  settled(): Promise<void> {
    return settled(this.kernel.scheduler);
  }

  /** Reports all that happens on the bus, synchronously. It costs nothing while nobody traces. */
  trace(observer: (record: TraceRecord) => unknown): Subscription {
    return trace(this.kernel, observer);
  }

  /** Drops listeners, queues, history and timers. Pending and later requests reject. */
  destroy(): void {
    destroy(this.kernel);
  }
}
