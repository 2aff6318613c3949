// The way of a request, from top to bottom: submit, send, deliver, ask. Whenever the last responder
// has finished, `advance` decides what becomes of it.

import { runInContext } from '../../base/async-context';
import { onEnd } from '../../base/scope';
import { nextMicrotask } from '../../base/timers';
import { invoke, type Failure } from '../../kernel/invoke';
import { checkRoom, runNested } from '../../kernel/limits';
import { report } from '../../kernel/report';
import { createRoute } from '../../kernel/routes';
import { enqueue, hold } from '../../kernel/scheduler';
import { runsIn, type Subscriber } from '../../kernel/subscribers';
import type { Priority } from '../../types/priority';
import { isAnythingAhead } from './answers';
import { RequestContext } from './handler-context';
import type { Request } from './request';

/** How a trace names a delivery in a microtask, also on a bus that has no high lane. */
const MICROTASK: Priority = 'high';

const isHandler = ({ kind }: Subscriber): boolean => kind === 'handler';

export const canHandle = (subscriber: Subscriber, kind: Request['kind']): boolean =>
  isHandler(subscriber) && (subscriber.options.forStreams === true) === (kind === 'stream');

/** Takes a new request through the `admit` seam, and then to `last`. */
export function submit(request: Request, last = send): void {
  if (request.ended) return;
  try {
    request.requests.kernel.seams.admit(request, last);
  } catch (error) {
    request.abandon(error);
  }
  request.announce();
}

/**
 * As `submit`, for a caller that is a task of its own, such as a socket's read. Returns whether that
 * task may serve as the request's turn. If so it is not queued, and waits for `deliverNow`.
 */
export function submitAsNext(request: Request): boolean {
  let isEntering = true;
  let isNext = false;
  submit(request, () => {
    isNext = isEntering && needsNoTurn(request);
    if (!isNext) return send(request);
    request.state = 'responding';
    request.working = 1;
  });
  isEntering = false;
  return isNext;
}

export function deliverNow(request: Request): void {
  runInContext(request.asyncContext, () => deliver(request, 'normal'));
}

/** Whether nothing is ahead of it in the normal lane, and it is for a handler alone. */
function needsNoTurn(request: Request): boolean {
  const { requests, priority, ended } = request;
  if (ended || priority !== 'normal' || isAnythingAhead(requests, priority)) return false;
  // An earlier request may be on its way to a handler that came late, and so be in no lane.
  if (requests.kernel.scheduler.holds.size > 0) return false;
  const responders = respondersOf(request);
  return responders.length === 1 && isHandler(responders[0]!) && lanesOf(request).length === 1;
}

function send(request: Request): void {
  if (request.ended) return;
  const { name, asyncContext, requests } = request;
  const { kernel, forwarder } = requests;
  const lanes = lanesOf(request);
  try {
    for (const lane of lanes) checkRoom(kernel, lane, name);
  } catch (pastLimit) {
    return request.abandon(pastLimit);
  }

  request.state = 'responding';
  request.working = lanes.length;
  const run = (lane: Priority): void => deliver(request, lane);
  for (const lane of lanes) {
    if (lane !== 'critical') enqueue(kernel.scheduler, lane, { asyncContext, run });
  }
  if (forwarder && !respondersOf(request).some(isHandler)) forwarder.expect(request);
  if (lanes.includes('critical')) runNested(kernel, () => run('critical'));
}

/** Its own lane, and those that its responders have asked for. */
function lanesOf(request: Request): readonly Priority[] {
  const { name, priority, requests } = request;
  const lanes = requests.kernel.router.routeOf(name).lanes[priority];
  // The route of a name also has subscribers that get no requests.
  return lanes.length === 1 ? lanes : createRoute(respondersOf(request)).lanes[priority];
}

/** Who is yet to get a request: the newest handler, and unless it is a stream the listeners of its name. */
function respondersOf(request: Request): readonly Subscriber[] {
  const { subscribers } = request.requests.kernel.router.routeOf(request.name);
  // The commonest cases, which need no search.
  if (subscribers.length === 0) return subscribers;
  if (subscribers.length === 1 && canHandle(subscribers[0]!, request.kind))
    return needsHandler(request) ? subscribers : [];
  return findResponders(request, subscribers);
}

const needsHandler = (request: Request): boolean => !request.handler && !request.hasOutcome;

function findResponders(request: Request, subscribers: readonly Subscriber[]): Subscriber[] {
  const handlers = needsHandler(request)
    ? subscribers.filter((each) => canHandle(each, request.kind))
    : [];
  const handler = handlers.at(-1);
  if (request.kind === 'stream') return handler ? [handler] : [];
  return subscribers.filter((subscriber) => {
    if (subscriber.kind !== 'listener') return subscriber === handler;
    const hearsRequests = !subscriber.onPattern && !subscriber.options.eventsOnly;
    return hearsRequests && !request.asked?.has(subscriber);
  });
}

export const hasHandler = (request: Request): boolean =>
  request.handler !== undefined || respondersOf(request).some(isHandler);

/** Asks the responders that run in `lane`, or all if they are `late`. */
function deliver(request: Request, lane: Priority, late?: boolean): void {
  const { kernel, forwarder } = request.requests;
  if (request.state === 'abandoned' || (late && request.hasOutcome)) return;
  const startedAt = kernel.clock;
  let listeners = 0;
  kernel.note?.('deliver', request, { priority: lane });
  for (const responder of respondersOf(request)) {
    if (!mayAsk(request, responder) || !(late || runsIn(responder, request, lane))) continue;
    listeners++;
    ask(request, responder);
  }
  kernel.note?.('delivered', request, { priority: lane, listeners });

  // A `once` that subscribes itself again is no late responder, or it would be asked for ever.
  if (request.asked) {
    for (const responder of respondersOf(request)) {
      if (responder.once && responder.id > startedAt) request.asked.add(responder);
    }
  }
  request.working--;
  if ((request.working || request.hasOutcome) && !request.ended) forwarder?.postpone(request);
  advance(request);
}

/** An earlier responder may have ended this one, or have made the caller give up. */
function mayAsk(request: Request, responder: Subscriber): boolean {
  return responder.callback !== undefined && request.state !== 'abandoned';
}

export function ask(request: Request, responder: Subscriber): void {
  const { kernel, payloadForReply } = request.requests;
  const asHandler = isHandler(responder);
  const mayReply = !asHandler || responder.options.fallback;
  const payload = mayReply && payloadForReply ? payloadForReply(request) : request.payload;
  request.wasAsked = true;
  if (asHandler) request.handler = responder;
  else markAsked(request, responder);

  request.working++;
  const args: Parameters<typeof invoke>[3] = asHandler
    ? [payload, new RequestContext(request)]
    : [payload];
  invoke(kernel, responder, request, args, (result, failure) => {
    const hasResult = !failure || result !== undefined;
    if (asHandler && hasResult) request.answer(true, result);
    else if (failure) recordFailure(request, failure, asHandler);
    request.working--;
    advance(request);
  });
}

export function markAsked(request: Request, responder: object): void {
  request.asked ??= new Set();
  request.asked.add(responder);
}

function recordFailure(request: Request, failure: Failure, ofHandler: boolean): void {
  if (request.state === 'abandoned') {
    if (ofHandler) request.fail(failure.error);
    return;
  }
  if (request.state === 'answered') {
    if (!failure.handled) report(request.requests.kernel, request, failure.error);
    return;
  }
  request.failures ??= [];
  // The caller would rather know why the handler failed than why a bystander did.
  if (ofHandler) request.failures.unshift(failure);
  else request.failures.push(failure);
}

/** If nobody is working on a request: it fails, goes to late responders, or is open. */
export function advance(request: Request): void {
  if (request.working || request.hasOutcome || request.state === 'forwarded') return;
  const failure = request.failures?.shift();
  if (failure) return request.fail(failure.error);
  const late = respondersOf(request);
  if (late.length) deliverLate(request, late.some(isHandler));
  else runInContext(request.asyncContext, () => leaveOpen(request));
}

/**
 * Never at once, in the middle of `on` or `handle`. A handler has it in a microtask. Listeners wait
 * for a task: they could go on subscribing anew, and in microtasks the deadline would never come.
 */
function deliverLate(request: Request, toHandler: boolean): void {
  const { asyncContext, requests } = request;
  const { scheduler } = requests.kernel;
  request.state = 'responding';
  request.working++;
  if (toHandler) {
    const release = hold(scheduler);
    nextMicrotask(() => {
      runInContext(asyncContext, () => deliver(request, MICROTASK, true));
      release();
    });
  } else {
    enqueue(scheduler, 'normal', { asyncContext, run: (lane) => deliver(request, lane, true) });
  }
}

/** Lets the responders and peers that come later find it. */
export function keepUnclaimed(request: Request): void {
  const { unclaimed } = request.requests;
  if (unclaimed.add(request)) onEnd(request, () => unclaimed.delete(request));
}

function leaveOpen(request: Request): void {
  const { kernel, forwarder } = request.requests;
  request.state = 'open';
  if (forwarder) {
    forwarder.offer(request);
  } else {
    keepUnclaimed(request);
    kernel.note?.('open', request, { sent: false });
  }
  // A peer may have registered a responder while it was being asked.
  if (respondersOf(request).length) advance(request);
}
