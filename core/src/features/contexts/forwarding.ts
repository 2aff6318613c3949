import type { Cancel } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import type { Message } from '../../kernel/message';
import { enqueue } from '../../kernel/scheduler';
import { NameIndex } from '../../patterns/name-index';
import { lowerOf } from '../../types/priority';
import type { Request } from '../requests/request';
import { requestsOf, type Forwarder } from '../requests/requests';
import { advance, keepUnclaimed, markAsked } from '../requests/respond';
import { stateOf } from '../state-of';
import { contextsOf, mayCross, type Contexts, type Remote } from './contexts';
import { reservePlace } from './lines';

/** The remotes that take or share requests, by the names that they ask for. */
type Takers = NameIndex<Remote>;

function createTakers(kernel: Kernel): Takers {
  const takers: Takers = new NameIndex();
  requestsOf(kernel).forwarder = createForwarder(contextsOf(kernel));
  return takers;
}

/** Has a remote offered the open requests of these names and patterns, until the result is called. */
export function addTaker(kernel: Kernel, keys: readonly string[], remote: Remote): Cancel {
  return stateOf(kernel, createTakers).add(keys, remote);
}

/** The remotes that a request of this name and origin may go to, in the order in which they came. */
export function takersOf(kernel: Kernel, request: Pick<Message, 'name' | 'origin'>): Remote[] {
  const takers = stateOf(kernel, createTakers).find(request.name);
  return takers.filter((remote) => mayCross(request as Message, remote));
}

/** Offers a new taker the requests that were open before it came. */
export function offerOpenRequests(kernel: Kernel, keys: readonly string[], remote: Remote): void {
  const { unclaimed } = requestsOf(kernel);
  const candidates = keys.flatMap((key) => unclaimed.candidatesFor(key));
  for (const request of candidates.sort((a, b) => a.id - b.id)) {
    if (!request.asked?.has(remote) && mayCross(request, remote)) advance(request);
  }
}

function release({ places }: Request): void {
  places?.forEach((place) => place.line.release(place));
}

function createForwarder(contexts: Contexts): Forwarder {
  const { kernel } = contexts;
  return {
    expect(request) {
      const remotes = takersOf(kernel, request);
      if (!remotes.length) return;
      request.places = remotes.map((remote) => reservePlace(remote, request.priority));
    },
    postpone(request) {
      // What follows it waits for one more turn only, so that a slow listener can't hold it up.
      if (request.places) enqueue(kernel.scheduler, 'normal', { run: () => release(request) });
    },
    offer(request) {
      const blocked = request.places?.find((place) => place.line.isAheadOf(place));
      if (blocked) {
        blocked.onFront = () => advance(request);
        return keepUnclaimed(request);
      }
      const remotes = takersOf(kernel, request);
      const isTaken = handOver(contexts, request, remotes);
      if (!isTaken) keepUnclaimed(request);
      const sent = isTaken || share(request, remotes);
      if (!request.hasOutcome) kernel.note?.('open', request, { sent });
      release(request);
    },
    release,
  };
}

/** Offers a request to each remote that has not had it, until one takes it. */
function handOver(contexts: Contexts, request: Request, remotes: Remote[]): boolean {
  for (const remote of remotes) {
    if (!remote.take || request.asked?.has(remote)) continue;
    markAsked(request, remote);
    // Already now, so that a responder which the remote registers meanwhile is not asked as well.
    request.state = 'forwarded';
    const answer = offerTo(remote, request);
    if (answer) {
      request.requests.unclaimed.delete(request);
      Promise.resolve(answer).then(
        (result) => answerFromRemote(contexts, remote, request, true, result),
        (error: unknown) => answerFromRemote(contexts, remote, request, false, error),
      );
      return true;
    }
    if (request.hasOutcome) return false;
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

function share(request: Request, remotes: Remote[]): boolean {
  let sent = false;
  for (const remote of remotes) {
    // Nothing could tell which of those who have it the chunks are to come from.
    if (request.hasOutcome || !remote.share || request.kind === 'stream') continue;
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
  remote: Remote,
  request: Request,
  ok: boolean,
  value: unknown,
): void {
  const source = { sender: remote, member: request.heardFrom };
  afterArrivals(contexts, remote, request, () => answerAs(source, request, ok, value));
}

/** Settles a request with a remote's answer whose turn has come. */
export function answerAs(
  source: Request['answeredBy'],
  request: Request,
  ok: boolean,
  value: unknown,
): void {
  request.answerLane = lowerOf(request.priority, request.requests.kernel.defaultPriority);
  request.answeredBy = source;
  request.answer(ok, value);
}

/** Calls `fn` when all that the answering side has brought since it got `request` has entered the bus. */
export function afterArrivals(
  contexts: Contexts,
  remote: Remote,
  request: Request,
  fn: () => void,
): void {
  const { arrivals, afterSchemas } = contexts;
  const member = request.heardFrom;
  arrivals.add(request, afterSchemas ? () => afterSchemas(remote, member, request, fn) : fn);
}
