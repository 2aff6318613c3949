import { ensure } from '../../base/check';
import { Code, failure } from '../../base/errors';
import { isEventId } from '../../base/event-ids';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { toSubscription } from '../../base/subscription';
import { nextMicrotask } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import { safely } from '../../kernel/report';
import type { Connection, Peer, PeerRequest } from '../../types/peer';
import type { Mark, Stamp } from '../../types/retained';
import type { Audience } from '../../types/survey';
import { forgettingOf } from '../replay/forgetting';
import { RequestContext } from '../requests/handler-context';
import type { Request } from '../requests/request';
import { requestsOf } from '../requests/requests';
import { addReport } from '../tracing/probes';
import { addRemote, contextsOf, receiveEvent, type Contexts, type Remote } from './contexts';
import { addTaker, offerOpenRequests } from './forwarding';
import { addInterceptor, closeInterceptors, sendTry } from './interceptors';
import { sendAfterRequests, sendEvent } from './lines';
import { receiveAtOnce, receiveRequest } from './peer-requests';
import { watchSubscribers } from './subscriber-watch';

/** A request can go elsewhere. But `requestAll` has chosen this peer, and must not leave it out in silence. */
function answerOfEnded({ name, survey }: Request): Promise<never> | undefined {
  if (!survey || survey.newestOnly) return undefined;
  return Promise.reject(failure(Code.Disconnected, 'Disconnected', name));
}

function toRemote(contexts: Contexts, peer: Peer, scope: Scope): Remote {
  return {
    identity: peer.identity,
    tell({ name, payload, origin }) {
      return scope.ended ? undefined : peer.event?.(name, payload, origin?.envelope);
    },
    tellCleared: peer.cleared?.bind(peer),
    wants: ({ name, origin }) => peer.wantsEvent?.(name, origin?.envelope) ?? true,
    take(request) {
      const { name, payload, origin } = request;
      if (scope.ended) return answerOfEnded(request);
      const { refuses } = this;
      if (refuses && request.id <= refuses.upTo) return Promise.reject(refuses.errorFor(name));
      if (request.kind === 'stream') {
        return request.requests.streams!.offer(contexts, this, peer, request);
      }
      return peer.request?.(name, payload, new RequestContext(request), origin?.envelope);
    },
  };
}

export function connect(kernel: Kernel, peer: Peer): Connection {
  ensure(Object(peer) === peer, 'peer', peer);
  const contexts = contextsOf(kernel);
  const scope: Scope = {};
  const remote = toRemote(contexts, peer, scope);
  const close = (): void => {
    for (const line of Object.values(remote.lines ?? {})) line?.flush();
    endScope(scope);
  };
  const { requestKeys = ['**'] } = peer;
  if (peer.event) onEnd(scope, addRemote(contexts, remote));
  if (peer.interceptor) onEnd(scope, addInterceptor(kernel, peer.interceptor, close));
  if (peer.report) onEnd(scope, addReport(kernel, peer.report));
  if (peer.listened) watchSubscribers(kernel, peer, scope);
  if (peer.request) {
    onEnd(scope, addTaker(kernel, requestKeys, remote));
    // In a microtask, as the caller may need the connection before it can take a request.
    nextMicrotask(() => offerOpenRequests(kernel, requestKeys, remote));
  }
  onEnd(scope, () => safely(kernel, { name: 'close' }, () => peer.close?.()));
  onEnd(scope, onEnd(kernel, close));

  function emit(
    name: string,
    payload: unknown,
    envelope = {},
    isFirst?: () => boolean,
    stamp?: Stamp,
    member?: string,
  ): void {
    if (scope.ended) return;
    const origin = { envelope, sender: remote, member, relays: true, stamp };
    receiveEvent(contexts, name, payload, origin, isFirst);
  }

  // Not `async`, which would put two more microtasks between a handler and its answer.
  function request(name: string, payload: unknown, options: PeerRequest = {}): Promise<unknown> {
    try {
      return receiveRequest(contexts, remote, scope, name, payload, options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  return Object.assign(toSubscription(close), {
    emit: (name: string, payload: unknown, envelope = {}) => emit(name, payload, envelope),
    emitIfFirst: emit,
    request,
    requestAtOnce(name: string, payload: unknown, options: PeerRequest) {
      if (scope.ended) return request(name, payload, options);
      try {
        return receiveAtOnce(contexts, remote, name, payload, options);
      } catch (error) {
        return Promise.reject(error);
      }
    },
    requestAll: (name: string, payload: unknown, options: PeerRequest, audience: Audience) =>
      requestsOf(kernel).receiveSurvey?.(contexts, remote, name, payload, options, audience),
    canFollow: true as const,
    hasStreams: () => requestsOf(kernel).streams !== undefined,
    refuseEarlier(errorFor: (name: string) => Error) {
      remote.refuses = { upTo: ++kernel.clock, errorFor };
    },
    isRefused() {
      const { waitsSince } = contexts.telling!;
      return waitsSince !== undefined && waitsSince.clock < (remote.refuses?.upTo ?? 0);
    },
    sendTry: sendTry.bind(undefined, kernel),
    closeInterceptors: (user: string) => closeInterceptors(kernel, user),
    afterRequests(send: (payload: unknown) => void) {
      sendEvent(remote, contexts.telling!, ({ payload }) => send(payload));
    },
    afterEvents: (send: () => void) => sendAfterRequests(remote, kernel.defaultPriority, send),
    clear: (marks: Mark[]) => contexts.takeMarks?.(marks, remote),
    forget: (covers: (name: string) => boolean) => forgettingOf(kernel).forget?.(covers),
    stamp: () => contexts.telling?.stamp ?? contexts.telling?.origin?.stamp,
    isNeededHere() {
      const { name, isKept } = contexts.telling!;
      return isKept === true || kernel.router.routeOf(name).subscribers.length > 0;
    },
    eventMetadata: () => contexts.telling?.metadata,
    eventId() {
      const event = contexts.telling;
      if (event && !event.origin) return contexts.eventIdOf?.(event);
      // A retained value that came from a tab keeps its id.
      const id = event?.stamp && event.origin?.envelope.metadata?.nexusEvent;
      return isEventId(id) ? id : undefined;
    },
  });
}
