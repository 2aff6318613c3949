import type { PeerRequest } from 'nexus-bus';
import { Code, type NexusError } from '../../base/errors';
import { isThenable } from '../../base/guard';
import { SILENCE } from '../endpoint/replies';
import { isAborted } from '../endpoint/runs';
import type { InvokeContext } from '../endpoint/types';
import type { Message, Metadata } from '../wire/message';
import { Arrival, markArrival } from './arrival';
import { memberOf, type Link } from './link-state';
import { codeOf, shuttingDown, timeoutOf, trailOf, UNTRACED } from './request-wire';
import { answerSurvey } from './surveys/link-surveys';

// The calls that a link brings into its bus.

/** Whether it is an error of this request, and not that of another, which a handler has passed on. */
const isAbout = (method: string, code: Code, error: unknown): error is NexusError =>
  codeOf(error) === code && (error as Error).message.endsWith(`: ${method}`);

/** A destroyed bus closes a peer at once. */
function isDestroyed({ bus }: Link): boolean {
  let closed = false;
  const probe = bus.connect({ close: () => void (closed = true) });
  const wasClosed = closed;
  probe.unsubscribe();
  return wasClosed;
}

/** What a bus says in place of calling a handler. */
const REFUSALS: unknown[] = [
  Code.InvalidParams,
  Code.MethodNotFound,
  Code.LimitExceeded,
  Code.CircuitOpen,
];

/** The metadata of a call, to add to. That of a call with a key is a copy already. */
function ownMetadataOf({ metadata = {}, idempotencyKey }: InvokeContext): Metadata {
  if (idempotencyKey) return metadata;
  // Not a spread: adding a member to its result is slow in V8.
  const { ...copy } = metadata;
  return copy;
}

/** An `InvokeHandler`. With a `reader`, the call is a stream. */
type BringIn = (
  payload: unknown,
  context: InvokeContext,
  reader?: PeerRequest['reader'],
) => unknown;

/** The handler that brings a call into the bus as a request, unless the link must not take it. */
export function handlerFor(link: Link, call: Message): BringIn | undefined {
  // It has gone round a ring, and nobody has taken it.
  if (trailOf(call.metadata).includes(link.group.id)) return undefined;
  return (payload, callContext, reader) => bringIn(link, call, payload, callContext, reader);
}

function bringIn(
  link: Link,
  call: Message,
  payload: unknown,
  callContext: InvokeContext,
  reader: PeerRequest['reader'],
): unknown {
  const { connection, context, requestAtOnce } = link;
  const method = call.method!;
  const arrival = new Arrival(link, method, callContext);
  arrival.run.request = arrival;
  const metadata = ownMetadataOf(callContext);
  if (!call.from) metadata.nexusVia = [UNTRACED, ...trailOf(metadata)];
  markArrival(metadata, arrival);

  const canFollow = requestAtOnce !== undefined || connection.canFollow;
  const options: PeerRequest = {
    // A run has a signal by now if it was aborted before it got here.
    signal: canFollow ? arrival.run.controller?.signal : callContext.signal,
    timeout: timeoutOf(metadata),
    context,
    metadata,
    idempotencyKey: arrival.key,
    follow: (progress) => arrival.follow(progress),
    reader,
    member: memberOf(link, call),
  };
  const answers = !reader && answerSurvey(link, call, payload, options, callContext);
  if (answers) {
    return answers.catch((error: unknown) => {
      throw codeOf(error) === Code.Destroyed && isDestroyed(link) ? shuttingDown(method) : error;
    });
  }
  const result =
    requestAtOnce && !reader
      ? requestAtOnce(method, payload, options)
      : connection.request(method, payload, options);
  if (!isThenable(result)) return result;
  return result.then(undefined, (error: unknown) => {
    throw explain(call, arrival, error);
  });
}

/** Tells the run what a failure means for further tries, and returns what its caller is to hear. */
function explain(
  { method, to, metadata = {} }: Message,
  arrival: Arrival,
  error: unknown,
): unknown {
  const { link, run, forwarded, progress } = arrival;
  const aborted = isAborted(run);
  const code = codeOf(error);
  const destroyed = code === Code.Destroyed && isDestroyed(link);
  const expired = isAbout(method!, Code.Timeout, error);
  const { taken } = Object(expired && error.data) as { taken?: boolean };
  const givenUp = aborted || destroyed || expired;
  const noHandlerRan = !forwarded && (progress ? !progress.wasAsked() : !taken && arrival.isIdle());
  // A handler may throw one of these codes after it has done its work, so only others are believed.
  const isRefusal = REFUSALS.includes(code) && (forwarded || !progress);
  const isOwnCircuitOpen = isAbout(method!, Code.CircuitOpen, error);
  const neverLeft = forwarded && isAbout(method!, Code.SendFailed, error);
  const foundNoHandler = noHandlerRan && (givenUp || progress !== undefined);
  run.refused = isRefusal || isOwnCircuitOpen || neverLeft || foundNoHandler;
  run.expiredOnItsWay = forwarded && progress?.hasExpired();

  const told = destroyed ? shuttingDown(method!) : error;
  // The handler may finish all the same, so it must not run again. A later hop sees to that itself.
  if (givenUp && !noHandlerRan && !forwarded) {
    const { requestTimeout } = link.bus.config;
    run.resume = arrival.late?.toResume(method!, (ofTry) => timeoutOf(ofTry) ?? requestTimeout);
  }
  const untaken = arrival.isUntaken();
  // A bus that has no handler must not speak over a peer that has one.
  const isForAnyPeer = link.endpoint.driver.shared && !to;
  const waitedInVain = code === Code.Timeout && (untaken || !timeoutOf(metadata));
  return isForAnyPeer && (waitedInVain || ((destroyed || aborted) && untaken)) ? SILENCE : told;
}
