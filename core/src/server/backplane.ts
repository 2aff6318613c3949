import type { AnyNexus } from 'nexus-bus';
import type { Codec } from '../base/codec';
import type { DedupeStore } from '../transports/endpoint/dedupe';
import type { Run } from '../transports/endpoint/runs';
import type { InvokeContext, InvokeHandler } from '../transports/endpoint/types';
import type { Message, Metadata } from '../transports/wire/message';
import type { RecoveryOptions } from './options';

/** What the servers of one app share. Without one, a server keeps everything in its own memory. */
export interface Cluster {
  /** Exists only as a type. */
  readonly '~cluster': true;
  /**
   * Called once, by `serve`, which throws what it throws.
   * @internal
   */
  join(host: Host): Backplane;
}

/**
 * What is to be sent to clients: an event, or the mark of a retained name that was cleared.
 * @internal
 */
export interface Notice {
  /** Decides who gets it. */
  readonly name: string;
  readonly method: string;
  /** As on the wire. */
  readonly params: unknown;
  readonly metadata: Metadata;
  /** Whether it is the name's state from now on, for clients that come later. */
  readonly isRetained: boolean;
}

/**
 * A notice with its place in the log.
 * @internal
 */
export interface Entry {
  /** From 1 up. It rises, but may skip. */
  readonly position: number;
  readonly name: string;
  /** The innermost room that the name lies in. */
  readonly room: string | undefined;
  /** The WebSocket frame, which is the same for all clients. */
  readonly frame: Buffer;
}

/**
 * One server, as its backplane sees it.
 * @internal
 */
export interface Host {
  readonly bus: AnyNexus;
  readonly codec: Codec | undefined;
  readonly recovery: Required<RecoveryOptions>;
  /** The names and patterns that clients are known at start-up to get. */
  readonly knownKeys: readonly string[];
  /** Whether a client that has been here might get this name. It errs towards `true`. */
  mayBeWanted(name: string): boolean;
  /** Whether a client that is here gets this name. */
  isWanted(name: string): boolean;
  /** @throws if the codec can't carry the notice. */
  toEntry(notice: Notice, position: number): Entry;
  /** Sends an entry to the clients of this server. Call it in the order of the log. */
  deliver(entry: Entry): void;
  /** Ends the connections that a user has to this server. */
  disconnect(identity: string): void;
  /** Has all clients reconnect, as when the epoch has changed. */
  reconnectAll(): void;
  /** Hands a failure to the bus's `onError`. */
  report(error: unknown, subject?: string): void;
  /** Closes the server, with so many ms for the calls that it has. */
  close(timeout: number): Promise<void>;

  // In CommonJS another entry has its own copy of `RunContext`, which can't read these contexts.

  runOf(context: InvokeContext): Run;
  /** What a client may learn of a handler's error. */
  conceal(error: unknown, method: string, context: InvokeContext): Error;
}

/**
 * The log, the keys and the retained values of a server.
 * @internal
 */
export interface Backplane {
  /** Changes when the log starts over. */
  readonly epoch: string;
  /** The position up to which all has been given to `deliver`. */
  readonly head: number;
  /**
   * Called at the emit, for every event of the bus that no client sent. The payload may change
   * afterwards. It comes back through `deliver`, at once or later. What this throws goes to `onError`.
   */
  append(notice: Notice): void;
  /** Resolves when what was appended so far has been given to `deliver`. Nothing, if that is so now. */
  delivered?(): Promise<void> | undefined;
  /**
   * Waits a while for `head` to reach a position that another server has given out. Resolves to
   * whether it is still short of it, unless the log is known to have no such position.
   */
  staysBehind?(position: number): Promise<boolean>;
  /**
   * The entries after `after` and up to `upTo`, in batches. Returns whether those were all, and may
   * stop early if not. The reader may take its time, or leave.
   */
  read(after: number, upTo: number): AsyncGenerator<readonly Entry[], boolean>;
  /** The last notice with `isRetained` of each name that these names and patterns match, in order. */
  retained(keys: readonly string[]): Notice[];

  /** This server's own store, which a call meets first. */
  readonly dedupe: DedupeStore;
  /**
   * Stands round the handler of a call that `dedupe` does not know. A call with `nexusSentAt` must
   * fail with `Disconnected` unless it is sure not to have run. The answer leaves when this settles.
   */
  wrap(handler: InvokeHandler, call: Message, identity: string): InvokeHandler;
  /** Told of what a call fails with, before `wrap` is. */
  failed?(error: unknown, context: InvokeContext): void;

  /** Has `disconnect` called on every server, this one included. */
  disconnect(identity: string): Promise<void>;
  /** At the close: resolves when the calls have ended whose clients may ask another server. */
  idle?(): Promise<void>;
  /** Called when the last client has gone. */
  close(): Promise<void>;
}
