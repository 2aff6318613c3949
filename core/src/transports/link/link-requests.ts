import type { Envelope } from 'nexus-bus';
import { Code } from '../../base/errors';
import { noteOnward } from '../endpoint/handlers';
import { invoke } from '../endpoint/invocations';
import { MADE_KEY } from '../endpoint/keys';
import type { InvokeOptions } from '../endpoint/options';
import type { CallPlan, StreamCall } from '../endpoint/state';
import { arrivalOf, type Arrival } from './arrival';
import { refuseOtherUser, reportProgress, type Offer } from './delivery';
import type { Link } from './link-state';
import { codeOf, NO_DEADLINE, shuttingDown, trailOf, UNTRACED } from './request-wire';
import { sendSurvey } from './surveys/link-surveys';

// The requests that a link takes out of its bus.

/** Each attempt of a caller owns so many numbers, and so outranks the gateway's earlier retries. */
const ATTEMPTS_PER_HOP = 1000;

/** The key that a gateway passes on. To the next hop all its callers are one, so it names them. */
function scopedKeyOf({ link, key }: Arrival): string | undefined {
  if (!key) return undefined;
  const { identity, dedupe, driver } = link.endpoint;
  const isMade = key.startsWith(MADE_KEY);
  // A worker, a frame or a tab is part of the app, and its key has to outlive a reload of this page.
  const isOwnApp = driver.needsGreeting || driver.staysInOrigin;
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
  stream?: StreamCall,
): Promise<unknown> | undefined {
  const { timeout, retryCount = retry.retryCount ?? 0 } = offer;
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
  const onHeard = endpoint.driver.shared ? offer.hearFrom?.bind(offer) : undefined;
  if (offer.survey) {
    return sendSurvey(endpoint, { method, params, metadata }, offer.survey, toTell, onHeard);
  }

  // On a shared medium only silence tells that a peer is gone, so the tries share the deadline.
  const eachTry =
    endpoint.driver.shared && retryCount < Infinity ? timeout / (retryCount + 1) : Infinity;
  // A stream's signal also aborts when its reader has had enough.
  const onAbandon = stream ? undefined : offer.onAbandon?.bind(offer);
  const options: InvokeOptions = {
    method,
    params,
    metadata,
    signal: onAbandon ? undefined : offer.signal,
    idempotencyKey,
    retryCount,
    retryDelay,
    retryIf,
    timeout: eachTry,
  };
  const user = offer.delivery?.user;
  const onStart: CallPlan['onStart'] =
    arrival && ((invocation) => noteOnward(arrival.run, { endpoint, invocation }));
  const plan: CallPlan = {
    stream,
    onAbandon,
    onHeard,
    onStart,
    lastTryTimeout: Infinity,
    firstAttempt,
    user,
  };
  const answer = invoke(endpoint, options, plan);
  reportProgress(endpoint, offer, options);
  if (!arrival) return answer;
  return answer.catch((error: unknown) => {
    throw toTell(error);
  });
}
