import { Code, failure } from '../../base/errors';
import type { Scope } from '../../base/scope';
import { now } from '../../base/timers';
import type { PeerRequest, RequestProgress } from '../../types/peer';
import type { Conclude, Request } from '../requests/request';
import { createRequest, requestsOf } from '../requests/requests';
import { deliverNow, hasHandler, submit, submitAsNext } from '../requests/respond';
import type { Contexts, Remote } from './contexts';
import { settleInLine } from './lines';

// The requests that a peer brings in.

class Progress implements RequestProgress {
  readonly #request: Request;

  constructor(request: Request) {
    this.#request = request;
  }

  hasHandler(): boolean {
    return hasHandler(this.#request);
  }

  wasAsked(): boolean {
    return this.#request.wasAsked;
  }

  hasExpired(): boolean {
    return this.#request.hasExpired === true;
  }

  onLateOutcome(listener: Conclude): void {
    this.#request.onLateOutcome = listener;
  }

  abandon(reason: unknown): void {
    this.#request.abandon(reason);
  }
}

function createPeerRequest(
  { kernel }: Contexts,
  remote: Remote,
  name: string,
  payload: unknown,
  given: PeerRequest,
): Request {
  const { metadata, context, signal, timeout, idempotencyKey, reader, member } = given;
  const options = { signal, timeout, idempotencyKey, reader };
  const origin = { envelope: { metadata, context }, sender: remote, member, relays: true };
  const create = reader ? requestsOf(kernel).streams!.create : createRequest;
  const request = create(kernel, name, payload, options, origin);
  given.follow?.(new Progress(request));
  return request;
}

/** The promise of a request's result, which settles in its turn. */
interface Answer {
  readonly promise: Promise<unknown>;
  readonly conclude: Conclude;
}

function createAnswer(contexts: Contexts, remote: Remote, request: Request): Answer {
  let conclude!: Conclude;
  const promise = new Promise((resolve, reject) => {
    conclude = (ok, value) => {
      const settle = ok ? resolve : reject;
      if (request.state === 'abandoned') settle(value);
      else settleInLine(contexts, remote, request.priority, () => settle(value));
    };
  });
  return { promise, conclude };
}

export function receiveRequest(
  contexts: Contexts,
  remote: Remote,
  connection: Scope,
  name: string,
  payload: unknown,
  given: PeerRequest,
): Promise<unknown> {
  const request = createPeerRequest(contexts, remote, name, payload, given);
  const { promise, conclude } = createAnswer(contexts, remote, request);
  request.start(conclude, given.signal);
  if (!connection.ended) contexts.arrivals.add(request, () => submit(request));
  else request.abandon(failure(Code.Disconnected, 'Peer disconnected', name));
  return promise;
}

/** As `receiveRequest`, for a task of its own. A result that is there at once costs no timer or promise. */
export function receiveAtOnce(
  contexts: Contexts,
  remote: Remote,
  name: string,
  payload: unknown,
  given: PeerRequest,
): unknown {
  const request = createPeerRequest(contexts, remote, name, payload, given);
  const startedAt = now();
  let isDelivering = false;
  let result: unknown;
  let answer: Answer | undefined;
  request.startUntimed((ok, value) => {
    const mayLeaveNow = ok && isDelivering && !remote.lines?.[request.priority];
    if (mayLeaveNow) result = value;
    else (answer ??= createAnswer(contexts, remote, request)).conclude(ok, value);
  }, given.signal);

  if (submitAsNext(request)) {
    isDelivering = true;
    deliverNow(request);
    isDelivering = false;
  }
  if (request.ended) return answer ? answer.promise : result;
  request.expireAfter(request.timeout - Math.floor(now() - startedAt));
  answer ??= createAnswer(contexts, remote, request);
  return answer.promise;
}
