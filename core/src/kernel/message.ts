import type { Scope } from '../base/scope';
import type { Envelope } from '../types/peer';
import type { Priority } from '../types/priority';
import type { Stamp } from '../types/retained';

/** Where a message came from, if that is another context. */
export interface Origin {
  envelope: Envelope;
  /** The remote that brought it. History leaves it out, so as not to keep a connection alive. */
  sender?: { readonly identity?: string };
  /** Which member of a shared medium sent it, by its own word. It waits for no other member. */
  member?: string;
  /** Whether it may go on to other remotes, as what a peer brought does. */
  relays?: boolean;
  /** What the sender says of an event, if it retains the name. */
  stamp?: Stamp;
  /** Of an event: called when it has entered the bus, or was refused or dropped. */
  onDecided?(): void;
}

/** A remote or its identity, or `undefined` for this bus. */
export type Sender = object | string | undefined;

export const senderOf = (remote: Origin['sender']): Sender => remote?.identity ?? remote;

/** An event or a request. A request is a scope that ends when it settles; an event never ends. */
export interface Message extends Scope {
  /**
   * From the kernel's clock, so it also tells what came first. A request has it from the start,
   * and an event once it is published, so that one that is held back counts as later.
   */
  id?: number;
  name: string;
  payload: unknown;
  priority: Priority;
  /** Whether the sender keeps it from other contexts. */
  local?: boolean;
  origin?: Origin;
  /** Attached on this bus. It takes the place of the origin's, and unlike that it crosses links. */
  metadata?: Readonly<Record<string, unknown>>;
  /** Of an event: whether it comes from a history, that of this bus or of another. */
  replayed?: boolean;
  /** Of an event: its version on this bus, if the name is retained. */
  stamp?: Stamp;
  /** Of an event: whether history has kept its payload. */
  isKept?: boolean;
  /** The kernel's clock and the time when a schema, a middleware or chaos first held it. */
  waitsSince?: { readonly clock: number; readonly time: number };
  /** Of a request: aborts when its caller gives up. */
  readonly signal?: AbortSignal;
  /** Of a request: traces its start, unless that has been done. */
  announce?(): void;
  /** Of a request: calls a function that may answer it with `reply`. */
  within?(fn: () => unknown): unknown;
}

/** A message before it is admitted. A step of the `admit` seam may replace its payload. */
export interface NewMessage extends Message {
  /** Ends it with an error: that of an event goes to `onError`, and a request rejects with it. */
  fail(error: unknown): void;
}

/** What a failure or a trace record is about. */
export type Subject = Partial<Message>;

export function failOnThrow(message: NewMessage, fn: () => void): void {
  try {
    fn();
  } catch (error) {
    message.fail(error);
  }
}
