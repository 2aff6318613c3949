import type { Suggested, Wildcard } from '../patterns/match-type';
import type { RetryOptions } from '../resilience/retry-options';
import type {
  AnyEvents,
  AnyRequests,
  ChunkOf,
  DeclaredStream,
  NameOf,
  ParamsOf,
  RequestName,
  StreamName,
} from './maps';
import type { Priority } from './priority';
import type { StandardSchema } from './standard-schema';

/* eslint-disable @typescript-eslint/no-explicit-any -- errors and wires have no types */

export interface ChaosConfig {
  /** The share of local emits and requests that is dropped, from 0 to 1. Default: 0.1. */
  dropRate?: number;
  /** The rest is delayed by up to this many ms. Default: 1000. */
  maxDelay?: number;
  /** Names and patterns that are left alone. */
  exclude?: readonly string[];
  /** The same seed gives the same drops and delays on every run. */
  seed?: number;
  /** Leaves out the `console.warn` that names each dropped message. Default: `false`. */
  quiet?: boolean;
}

export interface ChaosStats {
  /** The emits and requests that chaos has ruled on. Excluded ones don't count. */
  total: number;
  dropped: number;
  delayed: number;
}

export interface Limits {
  /** Waiting events a lane; past it `emit` throws. Default: 1,000,000. */
  queue: number;
  /** Nested critical emits; past it `emit` throws. Default: 100. */
  depth: number;
  /** Names with history or a cursor's slot; past it the stalest is forgotten. Default: 10,000. */
  names: number;
}

type SchemasByName<Events, Requests> = {
  readonly [Name in RequestName<Events, Requests> | DeclaredStream<Requests>]?: StandardSchema<
    ParamsOf<Events, Requests, Name>
  >;
};

type ChunkSchemasByName<Requests> = {
  readonly [Name in StreamName<Requests>]?: StandardSchema<ChunkOf<Requests, Name>>;
};

/** Optional beside the names, since an interface of names alone has no such index signature. */
// A `Record`: written out, its key type would lack its import in the built declarations.
type SchemasByPattern = Readonly<Record<Wildcard, StandardSchema | undefined>>;

type Counts = Readonly<Record<string, number>>;

/** The second member takes nothing that the first does not. It is there for an editor to offer the names. */
type CountsByKey<Events> = Counts | (Counts & Readonly<Record<NameOf<Events>, number>>);

export interface NexusOptions<Events = AnyEvents, Requests = AnyRequests> {
  /** The lane of an emit or request that names none. Default: `'normal'`. */
  defaultPriority?: Priority;
  /**
   * Payloads kept for each name: one number, or numbers by name and pattern, where an exact name
   * wins, then the last matching key. Default: 0.
   */
  replayMemory?: number | CountsByKey<Events>;
  /** The ms that a request waits, unless it says otherwise. Default: 5000. */
  requestTimeout?: number;
  /** Gets every failure that has no other receiver. Default: logs with `console.error`. */
  onError?: (error: any, context: { event: string; payload: unknown }) => unknown;
  /** In subscriptions, `*` also spans `:`. Default: `false`. */
  greedyWildcards?: boolean;
  /**
   * Validates what comes from other contexts, by name and pattern: an exact name wins, then the last
   * matching key. Listeners get the schema's output.
   */
  schemas?: SchemasByName<Events, Requests> | (SchemasByName<Events, Requests> & SchemasByPattern);
  /**
   * As `schemas`, for the chunks of streams that are produced in another context. One that fails
   * ends its stream with `InvalidResponse`.
   */
  chunkSchemas?: ChunkSchemasByName<Requests> | (ChunkSchemasByName<Requests> & SchemasByPattern);
  /** Drops and delays local traffic on purpose. It is read at each emit, so a getter works. */
  chaos?: ChaosConfig | false | null;
  /** Names and patterns that chaos leaves alone, whatever is assigned to `config.chaos` later. */
  chaosExclude?: readonly string[];
  /** Gets each local emit and open request. Hand both arguments to the other side's `feed`. */
  teleport?: (event: string, payload: any) => unknown;
  /** Mirrors events to the tabs whose bus has the same name. Does nothing on a server. */
  crossTabName?: string;
  /** The names and patterns that go to other tabs and are taken from them. Default: all. */
  crossTabEvents?: readonly Suggested<NameOf<Events>>[];
  /**
   * The names and patterns whose last payload is state. It is kept for `replay` and cursors, and
   * handed to the tabs and links that join later. Default: none.
   */
  retain?: readonly Suggested<NameOf<Events>>[];
  /** Logs emits, drops and retries, and warns of probable mistakes. Default: `false`. */
  debug?: boolean;
  limits?: Partial<Limits>;
}

// The share of each feature in those options.
export type KernelOptions = Pick<NexusOptions, 'defaultPriority' | 'onError' | 'limits'>;
export type PatternsOptions = Pick<NexusOptions, 'greedyWildcards'>;
export type LanesOptions = Pick<NexusOptions, 'defaultPriority'>;
export type RequestsOptions = Pick<NexusOptions, 'requestTimeout'>;
export type ReplayOptions<Events = AnyEvents> = Pick<NexusOptions<Events>, 'replayMemory'>;
export type TracingOptions = Pick<NexusOptions, 'debug'>;
export type ChaosOptions = Pick<NexusOptions, 'chaos' | 'chaosExclude'>;
export type TeleportOptions = Pick<NexusOptions, 'teleport'>;
export type CrossTabOptions<Events = AnyEvents> = Pick<
  NexusOptions<Events>,
  'crossTabName' | 'crossTabEvents'
>;
export type RetainOptions<Events = AnyEvents> = Pick<NexusOptions<Events>, 'retain'>;
export type SchemasOptions<Events = AnyEvents, Requests = AnyRequests> = Pick<
  NexusOptions<Events, Requests>,
  'schemas' | 'chunkSchemas'
>;

type Defaulted =
  'defaultPriority' | 'replayMemory' | 'requestTimeout' | 'onError' | 'greedyWildcards' | 'debug';

/** The options in force. Only `chaos` can be assigned. */
export interface NexusConfig
  extends
    Readonly<Required<Pick<NexusOptions, Defaulted>>>,
    Readonly<
      Pick<
        NexusOptions,
        | 'schemas'
        | 'chunkSchemas'
        | 'teleport'
        | 'crossTabName'
        | 'crossTabEvents'
        | 'retain'
        | 'chaosExclude'
      >
    >,
    Pick<NexusOptions, 'chaos'> {
  readonly limits: Readonly<Limits>;
}

export interface SubscribeOptions<Payload = any, Recovery = unknown> extends RetryOptions<
  Payload,
  Recovery
> {
  /** First get the payloads that `replayMemory` has kept. */
  replay?: boolean;
  /** Run in this lane, whatever the lane of the event. */
  priority?: Priority;
  /** Ends the subscription. */
  signal?: AbortSignal;
  /** Its name in the inspector. In development the adapters default to the component's name. */
  label?: string;
  /**
   * Says that it ends with a component.
   * @internal
   */
  owned?: boolean;
  /**
   * Keeps a listener out of requests.
   * @internal
   */
  eventsOnly?: boolean;
  /**
   * Has a handler answer streams, and no requests.
   * @internal
   */
  forStreams?: boolean;
}

export interface EmitOptions {
  /** Default: the bus's `defaultPriority`. */
  priority?: Priority;
  /** Keeps the event from `teleport`, other tabs and links. */
  local?: boolean;
}

export interface WaitOptions {
  /** In ms; `Infinity` waits for ever. Default: `requestTimeout` for a request, else `Infinity`. */
  timeout?: number;
  /** Gives up: the promise rejects with the signal's reason. */
  signal?: AbortSignal;
}

export interface RequestOptions extends WaitOptions {
  /** Default: the bus's `defaultPriority`. */
  priority?: Priority;
  /**
   * Over a link, requests with one key run once while the other side remembers it. The handler finds
   * the key in its context. A bus does not deduplicate local requests.
   */
  idempotencyKey?: string;
  /** For the handler's context, here or in another context. */
  metadata?: Record<string, unknown>;
  /** Further tries over a link. Default: the link's `retryCount`. */
  retryCount?: number;
}
