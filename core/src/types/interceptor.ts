import type { RequestOptions } from './options';

// How the outbox of `nexus-bus/storage` works with a bus, which may be of another copy of the package.

export type Progress =
  /** No responder has been asked, and it has not left this context. */
  | 'unsent'
  /** It may have had its effect, and no answer may ever come. */
  | 'sent'
  /** A responder has it, or a connection that would tell of its loss. */
  | 'held';

/** What an interceptor and a link tell each other of one try. */
export interface Delivery {
  /** From 1. A peer that remembers an error for the key runs the handler again for a higher one. */
  readonly attempt: number;
  /** The only user as whom it may go to a server. */
  readonly user?: string;
  /** Set by the link that takes the request. */
  progress?(): Progress;
}

export interface Try {
  readonly answer: Promise<unknown>;
  progress(): Progress;
}

/** Takes local requests before anything else on the bus sees them. Of several, the newest does. */
export interface Interceptor {
  /** Names and patterns. */
  readonly keys: readonly string[];
  /** The user whose requests it takes, if it names one. */
  readonly user?: string;
  /** Its promise is the caller's. The options have been checked, and are for it to obey. */
  take(name: string, payload: unknown, options: RequestOptions): Promise<unknown>;
}
