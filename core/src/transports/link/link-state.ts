import type { AnyNexus, Connection } from 'nexus-bus';
import type { RetryOptions } from '../endpoint/options';
import type { Endpoint } from '../endpoint/state';
import type { Message } from '../wire/message';
import type { LinkGroup } from './link-group';

export type LinkedBus = AnyNexus;

/** One link: a bus, an endpoint, and what its options say beside the lists of names. */
export interface Link {
  readonly bus: LinkedBus;
  readonly endpoint: Endpoint;
  readonly group: LinkGroup;
  /** The link's way into the bus. */
  readonly connection: Connection;
  readonly context: unknown;
  readonly answerAll?: boolean;
  /** The connection's, if calls come from tasks of their own, and never while the bus is at work. */
  readonly requestAtOnce?: Connection['requestAtOnce'];
  readonly retry: RetryOptions;
  /** For an event that arrives now: a test of whether it must not enter the bus after all. */
  readonly watchForRecall?: (name: string) => () => boolean;
}

/** Who sent a message, if the link has more than one peer. */
export const memberOf = ({ endpoint }: Link, { from }: Message): string | undefined =>
  endpoint.driver.shared ? from : undefined;
