import type { SubscribeOptions } from './options';
import type { TraceRecord } from './trace-record';

// What the devtools see of a bus beyond its trace. No entry exports these types, and a bus of the
// first release ignores a probe.

/** A listener or handler. It is the same object from its start to its end. */
export interface ProbedSubscriber {
  readonly kind: 'listener' | 'handler' | 'observer' | 'cursor';
  readonly key: string;
  readonly options: SubscribeOptions;
  readonly once?: boolean;
  readonly callback?: (...args: never[]) => unknown;
}

/** What a record or a call is about. */
export interface ProbedSubject {
  readonly id?: number;
  readonly name?: string;
  readonly payload?: unknown;
  readonly local?: boolean;
  /** Set if it came from another context. */
  readonly origin?: object;
  /** Whether it is a past event. The player sets it, for middleware to see. */
  replayed?: boolean;
  /** Whether history has kept the event. */
  readonly isKept?: boolean;
  /** Only a request has one. It is `'abandoned'` if the caller's side has ended it. */
  readonly state?: string;
  /** Set if the answer to a request came from another context. */
  readonly answeredBy?: object;
  /** Has a `delivery` if the request is a try of an outbox. */
  readonly extras?: { readonly delivery?: object };
  /** Of `subscribe` and `unsubscribe`. */
  readonly subscriber?: ProbedSubscriber;
}

export interface ConnectionReport {
  readonly kind: 'connection';
  readonly endpoint: {
    readonly driver: { readonly status: string };
    readonly lastClose?: { readonly code?: number; readonly reason?: string };
    readonly queue: { readonly size: number };
    /** Set while the peer can be reached. */
    readonly connection?: object;
    /** Called when it can be reached again, and the queue has been sent. */
    onOpen?: Set<() => void>;
  };
  readonly outgoing: Record<'events' | 'requests', { readonly keys: readonly string[] }>;
  /** Of `connectToServer`. */
  readonly session?: {
    readonly rooms: Iterable<string>;
    readonly refusedRooms: ReadonlySet<string>;
    readonly gaps: { readonly missed: number; readonly identity: number };
  };
}

export interface OutboxReport {
  readonly kind: 'outbox';
  readonly name: string;
  list(): readonly {
    readonly id: string;
    readonly request: { readonly name: string; readonly payload: unknown };
  }[];
}

/** A live view of something that is connected to the bus. */
export type PeerReport = ConnectionReport | OutboxReport;

export interface Probe {
  /** Called first, with the subscribers that are there already. */
  start?(subscribers: ProbedSubscriber[]): void;
  /** Called in place of the observer. */
  record(record: TraceRecord, subject: ProbedSubject): void;
  /** Stands round each try of a listener or handler. */
  call?(subscriber: ProbedSubscriber, subject: ProbedSubject, call: () => unknown): unknown;
  /** Gets each event and request before all else does. Of several probes, the newest one does. */
  admit?(subject: ProbedSubject, next: () => void): void;
  /** Told of each peer that has a report, also of those that are there already. */
  peer?(report: PeerReport, hasEnded: boolean): void;
}

/** An observer for `bus.trace` that brings a probe along. */
export type Observer = ((record: TraceRecord) => unknown) & { probe?: Probe };
