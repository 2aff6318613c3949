import type { Envelope, Peer } from 'nexus-bus';
import { Code, type NexusError } from '../../base/errors';
import { isAmount } from '../../base/predicates';
import { invoke } from '../endpoint/invocations';
import { SILENCE } from '../endpoint/replies';
import type { InvokeHandler } from '../endpoint/types';
import type { Message, Metadata } from '../wire/message';
import type { Link } from './link-state';

/** Starts the trail of a request whose earlier way is unknown, as it came with no envelope. */
const UNTRACED = '?';

/** The buses that a request has left. */
const trailOf = (metadata: Metadata | undefined): unknown[] =>
  Array.isArray(metadata?.nexusVia) ? metadata.nexusVia : [];

/** Stands for a timeout of `Infinity`, which JSON lacks. */
const NO_DEADLINE = 2 ** 52;

/** The ms that the caller of an incoming request waits, if it has said so. */
function timeoutOf(metadata: Metadata): number | undefined {
  const { nexusTimeout } = metadata;
  if (!isAmount(nexusTimeout)) return undefined;
  return nexusTimeout >= NO_DEADLINE ? Infinity : nexusTimeout;
}

type Offer = Parameters<NonNullable<Peer['request']>>[2];

/** Sends a request of the bus as a call, unless the link must not take it. */
export function sendRequest(
  { endpoint, group, retry }: Link,
  method: string,
  params: unknown,
  { timeout, signal }: Offer,
  from: Envelope | undefined,
): Promise<unknown> | undefined {
  const { retryCount = 0, retryDelay } = retry;
  const trail = trailOf(from?.metadata);
  // Such a link erases the trail. Were that to happen twice, the request could be in a ring.
  if (!endpoint.envelope && trail.includes(UNTRACED)) return undefined;
  // Only the link's own metadata is passed on: one client's token is not for another.
  const metadata = { nexusVia: [...trail, group.id], nexusTimeout: Math.min(timeout, NO_DEADLINE) };
  // On a shared medium only silence tells that a peer is gone, so the tries share the deadline.
  const eachTry =
    endpoint.driver.shared && retryCount < Infinity ? timeout / (retryCount + 1) : Infinity;
  return invoke(
    endpoint,
    { method, params, metadata, signal, retryCount, retryDelay, timeout: eachTry },
    Infinity,
  );
}

/** The handler that brings a call into the bus as a request, unless the link must not take it. */
export function handlerFor(
  { endpoint, group, connection, context }: Link,
  { method, from, to, metadata = {} }: Message,
): InvokeHandler | undefined {
  const trail = trailOf(metadata);
  // It has gone round a ring, and nobody has taken it.
  if (trail.includes(group.id)) return undefined;
  const isForAnyPeer = endpoint.driver.shared && !to;
  const timeout = timeoutOf(metadata);
  return (payload, { signal }) =>
    connection
      .request(method!, payload, {
        signal,
        timeout,
        context,
        metadata: from ? metadata : { ...metadata, nexusVia: [UNTRACED, ...trail] },
      })
      .catch((error: NexusError | undefined) => {
        // A bus that waited in vain for a handler must not speak over a peer that has one.
        const waitedInVain = !timeout && error?.code === Code.Timeout;
        throw isForAnyPeer && waitedInVain ? SILENCE : error;
      });
}
