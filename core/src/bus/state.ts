import type { Scope } from '../base/scope';
import type { Cancel } from '../base/timers';
import type { PatternIndex } from '../patterns/pattern-index';
import type { ChaosSource } from './config';
import type { Lanes } from './lanes';
import type { ChaosStats, NexusConfig, SubscribeOptions } from './options';
import type { Envelope, Peer } from './peer';
import type { Priority } from './priority';
import type { TraceRecord } from './trace-record';

/** An event or a request. Its `id` is from the kernel's clock, so it also tells what came first. */
export interface Message {
  id: number;
  name: string;
  payload: unknown;
}

/** Where a remote message came from. Without a `peer`, by `feed` or from a tab. */
export interface Origin {
  peer?: Peer;
  envelope: Envelope;
}

export type Callback = (payload: unknown, more?: unknown) => unknown;

export interface Subscriber extends Scope {
  /** From the kernel's clock. */
  id: number;
  /** A listener gets events and requests, a handler only requests, the other two only events. */
  kind: 'listener' | 'handler' | 'observer' | 'cursor';
  once: boolean;
  /** Whether it listens to a pattern. */
  wild: boolean;
  priority: Priority | undefined;
  /** Unset once it takes nothing new. A `once` stays alive beyond that, while its retries run. */
  channel: Channel | undefined;
  /** This and the next three are dropped at the end: stale routes may still hold the subscriber. */
  callback: Callback | undefined;
  options: SubscribeOptions | undefined;
  /** The callback again, if no option stands between it and an event. */
  direct: Callback | undefined;
  /** Takes events in place of the callback: the operators of a pipe, or the backlog of a replay. */
  intake: ((message: Message) => void) | undefined;
  /** The names whose history it was given, and whose older events it must not see again. */
  replayed: Set<string> | undefined;
}

/** The subscribers of one name or pattern. It exists only while it has any. */
export interface Channel {
  key: string;
  subscribers: Set<Subscriber>;
  /** Who hears an event of this name, valid while `version` is the kernel's `patternVersion`. */
  route: readonly Subscriber[];
  version: number;
}

/** The payloads kept of one name, in a ring. */
export interface Kept {
  ring: Message[];
  /** How many were written since the ring was last emptied. */
  written: number;
  /** Its share of `replayMemory`. With 0 it is only a cursor's slot, and is not replayed. */
  memory: number;
  usedAt: number;
}

export interface History {
  kept: Map<string, Kept>;
  memoryOf(name: string): number;
  /** The names to forget, stalest last, as of `rankedAt`. */
  ranking: string[];
  rankedAt: number;
}

/** A request that is under way. It ends when it settles. */
export interface Call extends Message, Scope {
  priority: Priority;
  timeout: number;
  origin: Origin | undefined;
  resolve(result: unknown): void;
  reject(reason: unknown): void;
  cancelDeadline: Cancel | undefined;
  /** Deliveries that are due, and responders that are running. */
  busy: number;
  /** Whether a handler or a peer has it, so that no other is asked. */
  taken: boolean;
  /** The listeners that have had it. */
  asked: Set<Subscriber> | undefined;
  /** What listeners are given, by which `reply` finds the request. */
  ticket: { payload: unknown } | undefined;
  /** The first is what it rejects with, if nobody answers. */
  failures: { error: unknown; handled?: boolean }[] | undefined;
  givenUp: { reason: unknown; timedOut?: boolean } | undefined;
  /** Made when somebody reads the signal: controllers are costly. */
  controller: AbortController | undefined;
}

/** All the state of one bus. The files of this folder are functions over it. It ends at `destroy`. */
export interface Kernel extends Scope {
  config: NexusConfig;
  defaultPriority: Priority;
  maxDepth: number;
  /** Ticks for each message and subscriber. */
  clock: number;
  /** How many critical deliveries are on the stack. */
  depth: number;
  lanes: Lanes;

  names: Map<string, Channel>;
  patterns: Map<string, Channel>;
  index: PatternIndex<Channel>;
  /** Changes whenever a pattern gains or loses a subscriber. */
  patternVersion: number;
  /** The routes of names that have no channel. Bounded. */
  strayRoutes: Map<string, readonly Subscriber[]>;
  subscriberCount: number;
  /** How many subscribers have a lane of their own. */
  lanedCount: number;

  /** Unset until `replayMemory` or a cursor needs it. */
  history: History | undefined;

  calls: Set<Call>;
  /** The requests that wait for a responder, by name. */
  open: Map<string, Set<Call>>;
  /** The open requests that each object was handed out for. */
  tickets: WeakMap<object, Set<Call>>;
  /** The request whose responder is running synchronously. */
  current: Call | undefined;

  peers: readonly Peer[];
  /** Sends an open request over `teleport`, and tells whether it went. */
  teleportRequest: ((call: Call) => boolean) | undefined;
  /** The end of the line of remote messages that wait for an async schema. */
  validating: Promise<void> | undefined;

  chaos: ChaosSource;
  chaosStats: ChaosStats;
  dice: { seed: number | undefined; state: number } | undefined;

  tracers: readonly ((record: TraceRecord) => unknown)[];
  /** Unset while nobody traces, so that `trace?.({ ... })` does not even build the record. */
  trace: ((record: TraceRecord) => void) | undefined;
}
