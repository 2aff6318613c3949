import { onEnd } from '../../base/scope';
import type { Cancel } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import { enqueue } from '../../kernel/scheduler';
import { lowerOf } from '../../types/priority';
import type { Request } from '../requests/request';
import { requestsOf, type Forwarder } from '../requests/requests';
import { markAsked } from '../requests/respond';
import { contextsOf, mayCross, receive, type Contexts, type Remote } from './contexts';
import { reservePlace } from './lines';

/** Has the requests that nothing local takes offered to other contexts. */
export function forwardRequests(kernel: Kernel): void {
  requestsOf(kernel).forwarder ??= createForwarder(contextsOf(kernel));
}

function createForwarder(contexts: Contexts): Forwarder {
  const { kernel, remotes } = contexts;
  /** The places that each request holds in the lines of remotes. */
  const places = new WeakMap<Request, Cancel[]>();
  const release = (request: Request): void => places.get(request)?.forEach((each) => each());

  return {
    expect(request) {
      const held: Cancel[] = [];
      for (const remote of remotes) {
        if (isWanted(request, remote)) held.push(reservePlace(remote, request.priority));
      }
      if (!held.length) return;
      places.set(request, held);
      onEnd(request, () => release(request));
    },
    postpone(request) {
      // An async listener that only looks on is soon done. Events don't wait for one that is not.
      if (places.has(request)) enqueue(kernel.scheduler, 'normal', { run: () => release(request) });
    },
    offer(request) {
      const sent = handOver(contexts, request) || share(contexts, request);
      if (!request.ended) kernel.note?.('open', request, { sent });
      release(request);
    },
  };
}

function isWanted(request: Request, remote: Remote): boolean {
  return mayCross(request, remote) && remote.wants?.(request) === true;
}

/** Offers a request to each remote that has not had it, until one takes it. */
function handOver(contexts: Contexts, request: Request): boolean {
  for (const remote of contexts.remotes) {
    if (!remote.take || !mayCross(request, remote) || request.asked?.has(remote)) continue;
    markAsked(request, remote);
    // Already now, so that a responder which the remote registers meanwhile is not asked as well.
    request.state = 'forwarded';
    const answer = offerTo(remote, request);
    if (answer) {
      Promise.resolve(answer).then(
        (result) => answerFromRemote(contexts, request, true, result),
        (error: unknown) => answerFromRemote(contexts, request, false, error),
      );
      return true;
    }
    if (request.ended) return false;
    request.state = 'open';
  }
  return false;
}

/** A remote that throws has taken the request, and failed. */
function offerTo(remote: Remote, request: Request): PromiseLike<unknown> | undefined {
  try {
    return remote.take!(request);
  } catch (error) {
    request.fail(error);
    return undefined;
  }
}

function share({ remotes }: Contexts, request: Request): boolean {
  let sent = false;
  for (const remote of remotes) {
    if (request.ended || !remote.share || !isWanted(request, remote)) continue;
    if (!request.asked?.has(remote)) {
      markAsked(request, remote);
      remote.share(request);
    }
    sent = true;
  }
  return sent;
}

/**
 * Settles a request with the answer of another context. The events that came from there before it
 * are passing their schemas or wait in the default lane, and the answer does not overtake them.
 */
export function answerFromRemote(
  contexts: Contexts,
  request: Request,
  ok: boolean,
  value: unknown,
): void {
  const answer = (): void => {
    request.answerLane = lowerOf(request.priority, contexts.kernel.defaultPriority);
    request.answer(ok, value);
  };
  receive(contexts, request, () => contexts.afterArrivals(answer));
}
