import type { Envelope, PeerRequest } from 'nexus-bus';
import { Code, failure, NexusError } from '../../base/errors';
import { isAmount } from '../../base/predicates';
import { invoke } from '../endpoint/invocations';
import { MADE_KEY } from '../endpoint/keys';
import { SILENCE } from '../endpoint/replies';
import { isAborted, RunContext, type Run } from '../endpoint/runs';
import type { CallPlan, Endpoint } from '../endpoint/state';
import type { InvokeContext } from '../endpoint/types';
import type { Message, Metadata } from '../wire/message';
import { refuseOtherUser, reportProgress, type Offer } from './delivery';
import { LateOutcome } from './late-outcome';
import type { Link } from './link-state';
import { answerSurvey, sendSurvey } from './surveys/link-surveys';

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

type RequestProgress = Parameters<NonNullable<PeerRequest['follow']>>[0];

/** A call that a link has brought into a bus. */
interface Arrival {
  readonly endpoint: Endpoint;
  readonly run: Run;
  readonly key: string | undefined;
  /** Whether nobody on the bus has had it, or is there to have it. */
  readonly isIdle: () => boolean;
  /** Whether another link has passed it on. */
  forwarded: boolean;
  /** A bus of the first release does not tell. */
  progress?: RequestProgress;
  /** Set if a retry may come for it. */
  late?: LateOutcome;
}

/**
 * A request that has come in is known by its metadata when the bus offers it to another link. The
 * member is not enumerable, so no copy has it. A `WeakMap` would slow the garbage collector down,
 * and in CommonJS `serve` and `link` would each have their own.
 */
const ARRIVAL = /* @__PURE__ */ Symbol.for('nexus-bus.arrival');

const arrivalOf = (metadata: { [ARRIVAL]?: Arrival } | undefined): Arrival | undefined =>
  metadata?.[ARRIVAL];

const isUntaken = ({ progress, forwarded, isIdle }: Arrival): boolean =>
  progress ? !forwarded && !progress.hasHandler() : isIdle();

/** Each attempt of a caller owns so many numbers, and so outranks the gateway's earlier retries. */
const ATTEMPTS_PER_HOP = 1000;

/** The key that a gateway passes on. To the next hop all its callers are one, so it names them. */
function scopedKeyOf({ endpoint, key }: Arrival): string | undefined {
  if (!key) return undefined;
  const { identity, dedupe, driver } = endpoint;
  const isMade = key.startsWith(MADE_KEY);
  // A worker or a frame is part of the app, and its key has to outlive a reload of this page.
  const isOwnApp = driver.needsGreeting;
  // Other callers with no identity are as far apart as their stores. A made key is unique anyway.
  const caller = identity ?? (isMade || isOwnApp ? '' : dedupe.id);
  return `${isMade ? MADE_KEY : ''}${caller.length}:${caller}:${key}`;
}

/** Sends a request of the bus as a call, unless the link must not take it. */
export function sendRequest(
  { endpoint, group, retry }: Link,
  method: string,
  params: unknown,
  offer: Offer,
  from: Envelope | undefined,
  plan?: CallPlan,
): Promise<unknown> | undefined {
  const { timeout, signal, retryCount = retry.retryCount ?? 0 } = offer;
  const { retryDelay, retryIf } = retry;
  const trail = trailOf(from?.metadata);
  // Such a link erases the trail. Were that to happen twice, the request could be in a ring.
  if (!endpoint.envelope && trail.includes(UNTRACED)) return undefined;
  const refusal = refuseOtherUser(endpoint, method, offer);
  if (refusal) return refusal;

  const arrival = arrivalOf(from?.metadata);
  if (arrival) arrival.forwarded = true;
  let idempotencyKey = arrival ? scopedKeyOf(arrival) : offer.idempotencyKey;
  // Nobody has asked for such a key, so the call goes on without it.
  if (!endpoint.envelope && idempotencyKey?.startsWith(MADE_KEY)) idempotencyKey = undefined;
  const attempt = arrival ? arrival.run.attempt : offer.delivery?.attempt;
  const firstAttempt = attempt && (attempt - 1) * ATTEMPTS_PER_HOP + 1;

  // The metadata of a remote caller is not passed on: one client's token is not for another.
  const metadata = {
    ...offer.requestMetadata,
    nexusVia: [...trail, group.id],
    nexusTimeout: Math.min(timeout, NO_DEADLINE),
  };
  // That a gateway shuts down is no final answer for its caller.
  const toTell = (error: unknown): unknown =>
    arrival && endpoint.destroyed && codeOf(error) === Code.Destroyed
      ? shuttingDown(method)
      : error;
  if (offer.survey) return sendSurvey(endpoint, { method, params, metadata }, offer.survey, toTell);

  // On a shared medium only silence tells that a peer is gone, so the tries share the deadline.
  const eachTry =
    endpoint.driver.shared && retryCount < Infinity ? timeout / (retryCount + 1) : Infinity;
  const retries = { retryCount, retryDelay, retryIf, timeout: eachTry };
  const answer = invoke(
    endpoint,
    { method, params, metadata, signal, idempotencyKey, ...retries },
    { ...plan, lastTryTimeout: Infinity, firstAttempt, user: offer.delivery?.user },
  );
  reportProgress(endpoint, offer);
  if (!arrival) return answer;
  return answer.catch((error: unknown) => {
    throw toTell(error);
  });
}

const codeOf = (error: unknown): number | undefined =>
  error instanceof NexusError ? error.code : undefined;

/** Whether it is an error of this request, and not that of another, which a handler has passed on. */
const isAbout = (method: string, code: Code, error: unknown): error is NexusError =>
  codeOf(error) === code && (error as Error).message.endsWith(`: ${method}`);

const shuttingDown = (method: string): Error =>
  failure(Code.Disconnected, 'The peer is closing', method);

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
function ownMetadataOf({ metadata, idempotencyKey }: InvokeContext): Metadata {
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
  const { bus, endpoint, group, connection, context } = link;
  const trail = trailOf(call.metadata);
  // It has gone round a ring, and nobody has taken it.
  if (trail.includes(group.id)) return undefined;

  return (payload, callContext, reader) => {
    const { idempotencyKey, from } = callContext;
    const method = call.method!;
    const run = RunContext.runOf(callContext);
    const hadListeners = bus.listenerCount(method) > 0;
    const isIdle = (): boolean =>
      !hadListeners && !arrival.forwarded && bus.listenerCount(method) === 0;
    const arrival: Arrival = { endpoint, run, key: idempotencyKey, isIdle, forwarded: false };
    const metadata = ownMetadataOf(callContext);
    if (!from) metadata.nexusVia = [UNTRACED, ...trail];
    Object.defineProperty(metadata, ARRIVAL, { value: arrival });

    run.isIdle = isIdle;
    run.isUntaken = () => isUntaken(arrival);
    const follow = (progress: RequestProgress): void => {
      arrival.progress = progress;
      run.onAbort = progress.abandon;
      if (arrival.late) progress.onLateOutcome(arrival.late.settle);
    };
    if (run.storeKey) arrival.late = new LateOutcome(endpoint.dedupe.finished, run.storeKey);
    const timeout = timeoutOf(metadata);
    // A run has a signal by now if it was aborted before it got here.
    const signal = connection.canFollow ? run.controller?.signal : callContext.signal;
    const options = { signal, timeout, context, metadata, idempotencyKey, follow, reader };
    const answers = !reader && answerSurvey(link, call, payload, options, callContext);
    if (answers) {
      return answers.catch((error: unknown) => {
        throw codeOf(error) === Code.Destroyed && isDestroyed(link) ? shuttingDown(method) : error;
      });
    }
    return connection.request(method, payload, options).catch((error: unknown) => {
      throw explain(link, call, arrival, error);
    });
  };
}

/** Tells the run what a failure means for further tries, and returns what its caller is to hear. */
function explain(
  link: Link,
  { method, to, metadata = {} }: Message,
  arrival: Arrival,
  error: unknown,
): unknown {
  const { run, forwarded, progress, late, isIdle } = arrival;
  const aborted = isAborted(run);
  const code = codeOf(error);
  const destroyed = code === Code.Destroyed && isDestroyed(link);
  const expired = isAbout(method!, Code.Timeout, error);
  const { taken } = Object(expired && error.data) as { taken?: boolean };
  const givenUp = aborted || destroyed || expired;
  const noHandlerRan = !forwarded && (progress ? !progress.wasAsked() : !taken && isIdle());
  // A handler may throw one of these codes after it has done its work, so only others are believed.
  const isRefusal = REFUSALS.includes(code) && (forwarded || !progress);
  const isOwnCircuitOpen = isAbout(method!, Code.CircuitOpen, error);
  run.refused =
    isRefusal || isOwnCircuitOpen || (noHandlerRan && (givenUp || progress !== undefined));

  const told = destroyed ? shuttingDown(method!) : error;
  // The handler may finish all the same, so it must not run again. A later hop sees to that itself.
  if (givenUp && !noHandlerRan && !forwarded) {
    const { requestTimeout } = link.bus.config;
    run.resume = late?.toResume(method!, (ofTry) => timeoutOf(ofTry) ?? requestTimeout);
  }
  const untaken = isUntaken(arrival);
  // A bus that has no handler must not speak over a peer that has one.
  const isForAnyPeer = link.endpoint.driver.shared && !to;
  const waitedInVain = code === Code.Timeout && (untaken || !timeoutOf(metadata));
  return isForAnyPeer && (waitedInVain || ((destroyed || aborted) && untaken)) ? SILENCE : told;
}
