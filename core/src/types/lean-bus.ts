import type { Subscription } from '../base/subscription';
import type { Nexus } from '../nexus/nexus';
import type { DetailedOption, ListenerFor } from './bus-message';
import type {
  FeatureName,
  FeatureSet,
  KeyWith,
  ListenOptionsWith,
  SendOptionsWith,
  SubscribeOptionsWith,
  With,
} from './features';
import type { Handler, HandlerOptions } from './handlers';
import type {
  AnyEvents,
  AnyRequests,
  ChunkOf,
  DeclaredRequest,
  EventKey,
  HeardPayload,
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
} from './maps';
import type { MiddlewareMethods } from './middleware';
import type {
  EmitOptions,
  NexusConfig,
  RequestOptions,
  SubscribeOptions,
  WaitOptions,
} from './options';
import type { Pipe } from './pipe';
import type { StreamHandler, StreamHandlerOptions, StreamOptions } from './streams';
import type { RequestAllOptions } from './survey';

/** What `bus.with` takes. `Name` is the feature, and those that it brings along. */
export interface Feature<Events, Requests, Name extends FeatureName> {
  /** Exists only as a type. */
  readonly '~feature': { name: Name; fits(events: Events, requests: Requests): void };
}

/** What every bus has. `Has` is the names of its features. */
interface BusKernel<Events, Requests, Has extends FeatureName, Context> {
  /** Exists only as a type, and only on a lean bus. */
  readonly '~types'?: { features: FeatureSet<Has>; events: Events; requests: Requests };
  /** Exists only as a type. */
  readonly '~context'?: { type: Context };

  /** Listens to a name, or with `patterns` to a pattern. */
  on<Key extends string, Detailed extends boolean = false>(
    key: KeyWith<Has, Key, ListenKey<Events, Requests, Key>>,
    listener: ListenerFor<Events, Requests, Key, Context, NoInfer<Detailed>>,
    options?: ListenOptionsWith<
      Has,
      SubscribeOptions<HeardPayload<Events, Requests, Key>> & DetailedOption<Detailed>
    >,
  ): Subscription;

  /** As `on`, for one event. */
  once<Key extends string, Detailed extends boolean = false>(
    key: KeyWith<Has, Key, ListenKey<Events, Requests, Key>>,
    listener: ListenerFor<Events, Requests, Key, Context, NoInfer<Detailed>>,
    options?: ListenOptionsWith<
      Has,
      SubscribeOptions<HeardPayload<Events, Requests, Key>> & DetailedOption<Detailed>
    >,
  ): Subscription;

  /**
   * Sends an event, by default for delivery in a later task. A listener's error never comes back.
   * @throws NexusError with the code `LimitExceeded` past the `queue` or `depth` limit.
   */
  emit<Name extends NameOf<Events>>(
    name: Name,
    ...rest: PayloadArgs<Events[Name], SendOptionsWith<Has, EmitOptions>>
  ): void;

  /** Live subscriptions and handlers made with exactly that name or pattern, or all of them. */
  listenerCount(key?: string): number;

  /** Resolves when every lane is empty. For tests. */
  settled(): Promise<void>;

  /** Drops listeners, queues and timers. Pending and later requests reject. */
  destroy(): void;
}

/** What `requests` adds. */
interface RequestMethods<Events, Requests, Has, Context> {
  /**
   * Asks for a reply. A number in place of the options is the timeout in ms. It rejects with the
   * responder's error, the signal's reason, or a `NexusError` such as `Timeout`.
   */
  request<Name extends DeclaredRequest<Requests> = never>(
    name: Name | OfferedEvent<Events, Name>,
    ...rest: PayloadArgs<
      ParamsOf<Events, Requests, Name>,
      SendOptionsWith<Has, RequestOptions> | number
    >
  ): Promise<ResultOf<Requests, Name>>;
  /** For a name that is in no request map, `Result` is the type of the reply. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- an untyped bus stays untyped
  request<Result = any, Stray = never>(
    ...args: UndeclaredRequest<
      Events,
      Requests,
      SendOptionsWith<Has, RequestOptions> | number,
      Stray
    >
  ): Promise<Result>;

  /** Answers the requests of one name. Of several handlers, `request` calls only the newest. */
  handle<Name extends RequestName<Events, Requests>>(
    name: Name,
    handler: Handler<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>, Context>,
    options?: SubscribeOptionsWith<
      Has,
      HandlerOptions<ParamsOf<Events, Requests, Name>, ResultOf<Requests, Name>>
    >,
  ): Subscription;
}

/** What `requestAll` adds. */
interface RequestAllMethods<Events, Requests, Has> {
  /**
   * Asks every handler of a name: those of this bus, the oldest first, and then those behind each
   * link that sends it. It resolves when all have answered, or at the deadline, when those that have
   * not are rejected with `Timeout`. It rejects only on an abort, and when the bus is destroyed.
   */
  requestAll<Name extends RequestName<Events, Requests>>(
    name: Name,
    ...rest: PayloadArgs<
      ParamsOf<Events, Requests, Name>,
      SendOptionsWith<Has, RequestAllOptions> | number
    >
  ): Promise<PromiseSettledResult<ResultOf<Requests, Name>>[]>;
}

/** What `streams` adds. */
interface StreamMethods<Events, Requests, Has, Context> {
  /**
   * Starts a stream, for `for await`. The loop gets each chunk once and in order, or else throws: the
   * handler's error, the signal's reason, or a `NexusError` such as `Timeout` or `Disconnected`.
   * Leaving the loop stops the handler.
   */
  stream<Name extends StreamName<Requests>>(
    name: Name,
    ...rest: PayloadArgs<ParamsOf<Events, Requests, Name>, SendOptionsWith<Has, StreamOptions>>
  ): AsyncIterableIterator<ChunkOf<Requests, Name>>;

  /**
   * Produces the streams of one name. Of several handlers, only the newest is called. Ending the
   * subscription also ends the streams that it is producing.
   */
  handleStream<Name extends StreamName<Requests>>(
    name: Name,
    handler: StreamHandler<ParamsOf<Events, Requests, Name>, ChunkOf<Requests, Name>, Context>,
    options?: SubscribeOptionsWith<Has, StreamHandlerOptions>,
  ): Subscription;
}

/**
 * What `waiting` adds. As overloads, since the compiler can't see that the methods of `Nexus` fit a
 * single signature whose key must not be a pattern.
 */
interface WaitingMethods<Events, Has> {
  /** The next payload. Rejects at the `timeout`, on an abort, and when the bus is destroyed. */
  waitFor<Key extends string>(
    key: KeyWith<Has, Key, EventKey<Events, Key>>,
  ): Promise<PayloadOf<Events, Key>>;
  waitFor<Key extends string>(
    key: KeyWith<Has, Key, EventKey<Events, Key>>,
    options: WaitOptions | undefined,
  ): Promise<PayloadOf<Events, Key>>;

  /** The payloads from now on, for `for await`. It ends on an abort, and with the bus. */
  events<Key extends string>(
    key: KeyWith<Has, Key, EventKey<Events, Key>>,
  ): AsyncIterableIterator<PayloadOf<Events, Key>>;
  events<Key extends string>(
    key: KeyWith<Has, Key, EventKey<Events, Key>>,
    options: SubscribeOptionsWith<Has, { signal?: AbortSignal; replay?: boolean }> | undefined,
  ): AsyncIterableIterator<PayloadOf<Events, Key>>;
}

interface LeanPipe<Events, Has extends FeatureName> extends Pipe<Events, Has> {
  /** Exists only as a type. */
  readonly '~features'?: FeatureSet<Has>;
}

/** What `pipes` adds. */
interface PipeMethods<Events, Has extends FeatureName> {
  /** Listens through operators: `pipe(key, ...operators, listener, options?)`. */
  readonly pipe: LeanPipe<Events, Has>;
}

/** What `tracing`, `chaos` and `peers` bring, for the tools that read it. */
interface Configured {
  /** The options in force. With `chaos`, `config.chaos` can be assigned while the bus runs. */
  readonly config: NexusConfig;
}

/**
 * The type for a parameter that takes a `Nexus`, or a lean bus with at least the features in `Has`,
 * such as `'patterns' | 'requests'`.
 */
export type Bus<
  Events = AnyEvents,
  Requests = AnyRequests,
  Has extends FeatureName = never,
  Context = unknown,
> = BusKernel<Events, Requests, Has, Context> &
  With<Has, 'requests', RequestMethods<Events, Requests, Has, Context>> &
  With<Has, 'middleware', MiddlewareMethods<Events, Requests, Context>> &
  With<Has, 'replies', Pick<Nexus, 'reply'>> &
  With<Has, 'requestAll', RequestAllMethods<Events, Requests, Has>> &
  With<Has, 'streams', StreamMethods<Events, Requests, Has, Context>> &
  With<Has, 'replay', Pick<Nexus<Events, Requests>, 'cursor' | 'clearHistory'>> &
  With<Has, 'waiting', WaitingMethods<Events, Has>> &
  With<Has, 'pipes', PipeMethods<Events, Has>> &
  With<Has, 'tracing', Pick<Nexus, 'trace' | 'listeners'> & Configured> &
  With<Has, 'chaos', Pick<Nexus, 'chaosStats'> & Configured> &
  With<Has, 'peers', Pick<Nexus, 'connect'> & Configured> &
  With<Has, 'teleport', Pick<Nexus, 'feed'>>;

interface Extensible<Events, Requests, Has extends FeatureName, Context> {
  /**
   * Adds features to this very bus, and returns it with the wider type. Their order does not matter.
   * @throws TypeError for an option that makes no sense, or that was given before with another value.
   */
  with<Added extends FeatureName = never>(
    ...features: Feature<Events, Requests, Added>[]
  ): LeanBus<Events, Requests, Has | NoInfer<Added>, Context>;
}

/** A bus from `createBus`. `Has` is the names of its features. */
export type LeanBus<
  Events = AnyEvents,
  Requests = AnyRequests,
  Has extends FeatureName = never,
  Context = unknown,
> = Bus<Events, Requests, Has, Context> & Extensible<Events, Requests, Has, Context>;
