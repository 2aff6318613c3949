import type {
  AnyEvents,
  AnyRequests,
  DataCursor,
  EventKey,
  NameOf,
  ParamsOf,
  ResultOf,
  Subscription,
} from 'nexus-bus';
import type { Matching } from '../../patterns/match-type';
import type { KeyValueStorage } from '../key-value-storage';

/* eslint-disable @typescript-eslint/no-explicit-any -- errors have no types */

/** An outbox takes no streams. */
type WithoutStreams<Requests> = {
  [
    Name in keyof Requests as Requests[Name] extends { stream: unknown } ? never : Name
  ]: Requests[Name];
};

/** The names of the requests that a name or pattern matches. */
type NamesIn<Requests, Key extends string> = string extends keyof Requests
  ? string
  : Matching<NameOf<WithoutStreams<Requests>>, Key>;

/** A request that waits in an outbox. Checking `name` narrows `payload`. */
export type OutboxRequest<Requests = AnyRequests, Key extends string = '**'> =
  NamesIn<Requests, Key> extends infer Name
    ? Name extends string
      ? {
          readonly name: Name;
          readonly payload: ParamsOf<AnyEvents, Requests, Name>;
          readonly idempotencyKey: string;
          /** Set if the storage has failed. Only this tab's memory has it then, so a reload may lose it. */
          readonly unstored?: true;
        }
      : never
    : never;

/** How a request has ended. `value` is its result if it is `ok`, and else the error. */
export type OutboxOutcome<Requests = AnyRequests, Key extends string = '**'> =
  OutboxRequest<Requests, Key> extends infer Request
    ? Request extends { name: infer Name }
      ? Request &
          (
            | { readonly ok: true; readonly value: ResultOf<Requests, Name> }
            | { readonly ok: false; readonly value: any }
          )
      : never
    : never;

export interface OutboxOptions<Requests = AnyRequests, Key extends string = string> {
  /** Tabs with the same name share one outbox. Put the user's id in it. */
  name: string;
  /**
   * The `id` that `serve` knows the user by. The `connectToServer` of this bus then sends the requests
   * only while it is connected as that user. Default: as whoever it is connected.
   */
  user?: string;
  /** The names and patterns of the requests that go through it. */
  requests: readonly EventKey<WithoutStreams<Requests>, Key>[];
  /** Default: IndexedDB, or memory where there is none. */
  storage?: KeyValueStorage;
  /** Hears each outcome in the tab that came to it, also of requests from before a reload. */
  onSettled?(outcome: OutboxOutcome<Requests, NoInfer<Key>>): unknown;
  /**
   * Whether a request that failed with this error stays for another try. Default, and for `undefined`:
   * it does after an unknown outcome, a rate limit, a 4401, and a refusal that passes with time.
   */
  retryIf?(error: any): boolean | undefined;
  /** The requests that may wait. Past it a new one rejects with `LimitExceeded`. Default: 1,000. */
  maxSize?: number;
  /** The ms after which a request is not sent, and ends with `Timeout`. Default: 24 hours. */
  maxAge?: number;
}

/** Ending it stops the sending, and rejects this page's callers with `Destroyed`. It deletes nothing. */
export interface Outbox<Requests = AnyRequests, Key extends string = '**'> extends Subscription {
  /** Resolves when the stored requests have been read, or the storage has failed. */
  readonly ready: Promise<void>;
  /** What waits, from all tabs, in the order of sending. It is empty once the outbox has ended. */
  readonly pending: DataCursor<readonly OutboxRequest<Requests, Key>[]>;
  /** Rejects all that waits with `SendFailed`, in all tabs. Resolves when it is deleted. */
  clear(): Promise<void>;
}
