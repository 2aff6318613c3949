import { ensure } from '../../base/check';
import { Code, failure } from '../../base/errors';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { toSubscription } from '../../base/subscription';
import { nextMicrotask } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import { safely } from '../../kernel/report';
import type { Connection, Peer, PeerRequest } from '../../types/peer';
import { RequestContext } from '../requests/handler-context';
import { createRequest, requestsOf } from '../requests/requests';
import { admit, advance } from '../requests/respond';
import {
  addRemote,
  contextsOf,
  receive,
  receiveEvent,
  sendInTurn,
  type Contexts,
  type Remote,
} from './contexts';
import { forwardRequests } from './forwarding';

function toRemote(peer: Peer): Remote {
  return {
    tell: ({ name, payload, origin }) => peer.event?.(name, payload, origin?.envelope),
    wants: ({ name }) => peer.request !== undefined && (peer.takes?.(name) ?? true),
    take(request) {
      const { name, payload, origin } = request;
      return peer.request?.(name, payload, new RequestContext(request), origin?.envelope);
    },
  };
}

export function connect(kernel: Kernel, peer: Peer): Connection {
  ensure(Object(peer) === peer, 'peer', peer);
  const contexts = contextsOf(kernel);
  const remote = toRemote(peer);
  const scope: Scope = {};
  const close = (): void => {
    remote.lines?.forEach((line) => line.flush());
    endScope(scope);
  };
  forwardRequests(kernel);
  onEnd(scope, addRemote(contexts, remote));
  onEnd(scope, () => safely(kernel, { name: 'close' }, () => peer.close?.()));
  onEnd(scope, onEnd(kernel, close));
  // In a microtask, as the caller may need the connection before it can take a request.
  nextMicrotask(() => offerOpenRequests(kernel, remote));

  return Object.assign(toSubscription(close), {
    emit(name: string, payload: unknown, envelope = {}) {
      if (!scope.ended) receiveEvent(contexts, name, payload, { envelope, peer: remote });
    },
    request: async (name: string, payload: unknown, options: PeerRequest = {}) =>
      receiveRequest(contexts, remote, name, payload, options),
    inTurn(send: () => void) {
      const lane = contexts.telling?.event.priority;
      if (lane) sendInTurn(remote, lane, send);
      else send();
    },
  });
}

function offerOpenRequests(kernel: Kernel, remote: Remote): void {
  for (const ofName of requestsOf(kernel).unclaimed.values()) {
    for (const request of ofName) {
      if (!request.asked?.has(remote)) advance(request);
    }
  }
}

function receiveRequest(
  contexts: Contexts,
  remote: Remote,
  name: string,
  payload: unknown,
  { metadata, context, ...options }: PeerRequest,
): Promise<unknown> {
  const origin = { envelope: { metadata, context }, peer: remote };
  const request = createRequest(contexts.kernel, name, payload, options, origin);
  return new Promise((resolve, reject) => {
    // The events that its responder emitted have gone out already, unless they wait in a line.
    request.start((ok, value) => {
      sendInTurn(remote, request.priority, () => (ok ? resolve(value) : reject(value)));
    }, options.signal);
    if (contexts.remotes.has(remote)) receive(contexts, request, () => admit(request));
    else request.abandon(failure(Code.Disconnected, 'Peer disconnected', name));
  });
}
