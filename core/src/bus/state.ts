import type { Scope } from '../base/scope';
import type { Cancel } from '../base/timers';
import type { PatternIndex } from '../patterns/pattern-index';
import type { Lanes } from './lanes';
import type { ChaosStats, NexusConfig, NexusOptions, SubscribeOptions } from './options';
import type { Envelope, Peer } from './peer';
import type { Priority } from './priority';
import type { TraceRecord } from './trace-record';

/** What a trace record or a failure is about. */
export type Subject = Partial<Message>;

/** An event or a request. */
export interface Message extends Scope {
  /** From the kernel's clock, so it also tells what came first. An event gets it after chaos. */
  id?: number;
  event: string;
  payload: unknown;
  priority: Priority;
  /** Whether it stays out of other contexts: asked for, or since it came by `feed` or from a tab. */
  local?: boolean;
  /** Set if it is remote. */
  envelope?: Envelope;
  /** The peer that brought it. */
  peer?: Peer;
}

/** A request that is under way. It ends when it settles. */
export interface Call extends Message {
  timeout: number;
  settleWith(ok: boolean, value: unknown): void;
  cancelDeadline?: Cancel;
  /** Deliveries that are due, and responders that are running. */
  busy: number;
  /** Whether a handler has it, so that no other is asked. */
  taken?: boolean;
  /** The listeners and peers that have had it. */
  asked?: Set<Subscriber | Peer>;
  /** What listeners are given in place of the payload, by which `reply` finds the request. */
  ticket?: unknown;
  /** The first is what it rejects with, if nobody answers. */
  failures?: [error: unknown, handled?: boolean][];
  /** The reason, once the caller has given up. */
  givenUp?: [reason: unknown];
  /** Made when somebody reads the signal: controllers are costly. */
  controller?: AbortController;
}

export type Callback = (payload: unknown, more?: unknown) => unknown;

/** A listener gets events and requests, a handler only requests, the other two only events. */
export const enum Kind {
  Listener,
  Handler,
  Observer,
  Cursor,
}

export interface Subscriber extends Scope {
  /** From the kernel's clock. */
  id: number;
  kind: Kind;
  key: string;
  /** Whether `key` is a pattern. */
  wild: boolean;
  oneOff?: boolean;
  settings: SubscribeOptions;
  /** Unset once it takes nothing new. A `once` lives on beyond that, while its retries run. */
  callback?: Callback;
  /** The callback again, if no option stands between it and an event. */
  direct?: Callback;
  /** Takes events in place of the callback: the operators of a pipe, or the backlog of a replay. */
  intake?: (message: Message) => void;
  /** The names whose history it was given, and whose older events it must not see again. */
  replayed?: Set<string>;
}

/** The subscribers that a name reaches, in order. It never changes: a new one takes its place. */
export interface Route {
  subscribers: Subscriber[];
  /** Whether any has a lane of its own. */
  laned: boolean;
  /** Whether all listen to the exact name, with no options. */
  plain: boolean;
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

/** All the state of one bus. The files of this folder are functions over it. It ends at `destroy`. */
export interface Kernel extends Scope {
  config: NexusConfig;
  /** These two repeat the config, whose accessor makes all of it slow to read. */
  limits: NexusConfig['limits'];
  defaultPriority: Priority;
  /** Ticks for each message and subscriber. */
  clock: number;
  /** How many critical deliveries are on the stack. */
  nesting: number;
  /** An event waits as it is, since a closure for each would make a burst three times as heavy. */
  lanes: Lanes<Message | (() => void)>;

  /** The subscribers of each name and pattern that has any. */
  channels: Map<string, Set<Subscriber>>;
  subscriberCount: number;
  trie: PatternIndex;
  /** A bounded cache, and a count of the times it lacked a name that has no channel. */
  routes: Map<string, Route>;
  misses: number;

  kept: Map<string, Kept>;
  memoryOf?(name: string): number | undefined;
  /** The kept names and when they were used, stalest last. */
  ranking?: [name: string, usedAt: number][];

  calls: Set<Call>;
  /** The requests that wait for a responder, by name. */
  openCalls: Map<string, Set<Call>>;
  /** The open requests that each object was handed out for. */
  tickets: WeakMap<object, Set<Call>>;
  /** The message whose subscriber is running synchronously. */
  running?: Message;

  peers: Set<Peer>;
  /** Sends an open request over `teleport`, and tells whether it went. */
  teleportCall?(call: Call): boolean;
  /** The end of the line of remote messages that wait for an async schema. */
  validating?: Promise<void>;

  /** Where the chaos setting is read from: the options, until `config.chaos` is assigned. */
  chaosSource: Pick<NexusOptions, 'chaos'>;
  chaosStats: ChaosStats;
  dice?: { seed?: number; rolls: number };

  tracers: Set<(record: TraceRecord) => unknown>;
  /** Unset while nobody traces, so that `note?.(...)` does not even build its arguments. */
  note?(type: TraceRecord['type'], subject: Subject, details?: object): void;
}
