import type { Tally } from '../base/tally';
import type { RequestOptions } from './options';

/** The options of `requestAll`, which asks once and so takes no key and no `retryCount`. */
export type RequestAllOptions = Omit<RequestOptions, 'idempotencyKey' | 'retryCount'>;

// What a bus and a link tell each other of a `requestAll`, which is called a survey inside.

/**
 * Comes with a request that a peer is offered, if that is part of a survey.
 * @internal
 */
export interface SurveyOffer {
  /** The same for all peers of this bus. */
  readonly id: string;
  /** Aborts when no more answers are wanted. The request itself ends with the first. */
  readonly signal: AbortSignal;
  /** Whether a single answer is wanted. */
  readonly newestOnly: boolean;
  /**
   * For a peer that can give several answers. Its promise then only tells when it has heard all.
   * The peer as a whole is expected at the position `[]`.
   */
  openTally(): Tally;
}

/**
 * Who is to answer a survey, and where the answers go.
 * @internal
 */
export interface Audience {
  readonly tally: Tally;
  /** Whether to ask only the one that a plain request would reach. */
  readonly newestOnly: boolean;
  /** The handlers and remotes that have had it. It may reach a bus by several ways. */
  readonly asked: WeakSet<object>;
}
