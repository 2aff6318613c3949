import { Code, failure } from '../../base/errors';
import { nextMicrotask } from '../../base/timers';
import { fromWireError } from '../../base/wire-error';
import { ANSWER } from '../wire/answer-notice';
import { isBurst, membersOf } from '../wire/burst';
import {
  CANCEL,
  CLEAR,
  DONE,
  HELD,
  HELLO,
  isControl,
  RETAINED,
  VERSION,
  type ControlParams,
} from '../wire/control';
import { isCall, isId, isValid, type Message } from '../wire/message';
import { checkSize } from '../wire/text';
import { sendBurst } from './bursts';
import { cancelRun, takeCall, takeDone, takeNotification } from './handlers';
import { interceptCounted, isActive } from './interceptors';
import { rejectWith, takeAnswer, takeHeld } from './invocations';
import { log, metricsChanged, report } from './monitor';
import { heardFromPeer } from './presence';
import { collectBatch, INVALID_REQUEST, PARSE_ERROR, refuse, reply } from './replies';
import type { Collect, Endpoint } from './state';
import type { ErrorContext } from './types';

const MAX_BATCH_SIZE = 10_000;
/** Each is owed an error of its own, so that two bytes would cost a hundred. */
const MAX_INVALID_MEMBERS = 16;
/** The ms of a burst's handlers after which the answers so far are sent. */
const READING_TIME = 1;

/** One that is empty, too long or mostly rubbish is refused like anything else that is no message. */
function isBatch(data: unknown): data is unknown[] {
  if (!Array.isArray(data) || data.length === 0 || data.length > MAX_BATCH_SIZE) return false;
  let invalid = 0;
  for (const member of data) {
    if (!isValid(Object(member) as Message)) invalid++;
  }
  return invalid <= MAX_INVALID_MEMBERS;
}

/** Takes whatever a driver brings, and routes it. Never throws. */
export function receive(endpoint: Endpoint, data: unknown): void {
  endpoint.complained = false;
  try {
    const parsed: unknown =
      typeof data === 'string' ? JSON.parse(checkSize(data, endpoint.maxMessageSize)) : data;
    // Only an endpoint that greets has asked for bursts, in its hello.
    if (endpoint.driver.needsGreeting && isBurst(parsed)) receiveBurst(endpoint, parsed);
    else if (endpoint.inbox.size > 0) endpoint.inbox.push(parsed);
    else receiveFrame(endpoint, parsed);
  } catch (error) {
    refuseUnreadable(endpoint, data, error);
  }
}

function receiveFrame(endpoint: Endpoint, frame: unknown): void {
  if (!isBatch(frame)) return receiveOne(endpoint, frame);
  const collect = collectBatch(endpoint, frame.length);
  for (const member of frame) receiveOne(endpoint, member, collect);
}

function refuseUnreadable(endpoint: Endpoint, data: unknown, error: unknown): void {
  if (error instanceof SyntaxError) {
    report(endpoint, failure(Code.ParseError, PARSE_ERROR.message, error.message), { data });
    refuse(endpoint, {}, PARSE_ERROR);
  } else {
    // The text is too long, or it is an object of this process whose getters throw.
    report(endpoint, error, { data });
    refuse(endpoint, {}, INVALID_REQUEST);
  }
}

/** The members of a burst count as frames of their own, so that no answer waits for another. */
function receiveBurst(endpoint: Endpoint, burst: Message): void {
  const members = membersOf(burst);
  if (!isBatch(members)) return takeInvalid(endpoint, burst);
  const isReading = endpoint.inbox.size > 0;
  for (const member of members) endpoint.inbox.push(member);
  if (!isReading) readInbox(endpoint);
}

function readInbox(endpoint: Endpoint): void {
  const { inbox } = endpoint;
  sendBurst(endpoint);
  const pauseAt = performance.now() + READING_TIME;
  while (inbox.size > 0) {
    const data = inbox.shift();
    try {
      receiveFrame(endpoint, data);
    } catch (error) {
      refuseUnreadable(endpoint, data, error);
    }
    // The pause lets the async handlers that are done hand in their answers.
    const hasRunHandler = (data as Message | undefined)?.method !== undefined;
    if (hasRunHandler && performance.now() > pauseAt)
      return nextMicrotask(() => readInbox(endpoint));
  }
}

/** Reports the first fault of a frame, so that one batch can't make thousands of errors. */
function complain(endpoint: Endpoint, makeError: () => unknown, context: ErrorContext): void {
  if (endpoint.complained) return;
  endpoint.complained = true;
  report(endpoint, makeError(), context);
}

function receiveOne(endpoint: Endpoint, data: unknown, collect?: Collect): void {
  const message = Object(data) as Message;
  const { instanceId, driver, incoming } = endpoint;
  const isForAnother = typeof message.to === 'string' && message.to !== instanceId;
  const isEcho = driver.shared && message.from === instanceId;
  if (isForAnother || isEcho) return collect?.();
  if (!isValid(message)) return takeInvalid(endpoint, data, collect);

  heardFromPeer(endpoint, message);
  if (!isControl(message)) endpoint.metrics.messagesReceived++;
  metricsChanged(endpoint);
  log(endpoint, 'debug', 'Received', message);
  if (!isActive(incoming)) return route(endpoint, message, collect);
  if (endpoint.intercepting >= endpoint.maxInFlight) {
    const tooMany = failure(Code.LimitExceeded, 'Refused', 'Too many messages in interceptors');
    return fail(endpoint, message, tooMany, collect);
  }
  interceptCounted(
    endpoint,
    incoming,
    message,
    (result) => route(endpoint, result, collect),
    (error) => fail(endpoint, message, error, collect),
  );
}

function takeInvalid(endpoint: Endpoint, data: unknown, collect?: Collect): void {
  const message = Object(data) as Message;
  const { id, method } = message;
  const isAnswer =
    method === undefined &&
    (endpoint.invocations.get(id) !== undefined || 'result' in message || 'error' in message);
  if (isAnswer) {
    // An answer is never answered, or two peers could go on for ever.
    fail(endpoint, message, failure(Code.InvalidResponse, 'Refused', 'Invalid answer'), collect);
  } else {
    const invalid = (): Error => failure(Code.InvalidRequest, 'Refused', INVALID_REQUEST.message);
    complain(endpoint, invalid, { data });
    refuse(endpoint, isId(id) ? { id } : {}, INVALID_REQUEST, collect);
  }
}

/** Shows a response or a notice to its call, if that takes several answers. Returns whether it took it. */
function showToCall(endpoint: Endpoint, message: Message, fault?: { error: unknown }): boolean {
  const { id } = message.method === ANSWER ? (Object(message.params) as ControlParams) : message;
  const plan = endpoint.invocations.get(id)?.plan;
  if (!plan?.hear) return false;
  plan.onHeard?.(message.from);
  return plan.hear(message, fault);
}

/** Fails the call that a message is or answers. A failure that is of no call goes to `onError`. */
function fail(endpoint: Endpoint, message: Message, error: unknown, collect?: Collect): void {
  if (isCall(message)) return reply(endpoint, message, { ok: false, value: error }, collect);
  if (showToCall(endpoint, message, { error })) return collect?.();
  const invocation = endpoint.invocations.get(message.id);
  if (invocation) rejectWith(endpoint, invocation, error);
  else report(endpoint, error, { message });
  collect?.();
}

export function route(endpoint: Endpoint, message: Message, collect?: Collect): void {
  if (endpoint.ended || endpoint.gate?.takes(message, collect)) return;
  if (message.method === undefined) {
    routeAnswer(endpoint, message);
    collect?.();
  } else if (isControl(message)) {
    takeControl(endpoint, message, collect);
  } else if (message.id === undefined) {
    takeNotification(endpoint, message);
    collect?.();
  } else {
    takeCall(endpoint, message, collect);
  }
}

function routeAnswer(endpoint: Endpoint, message: Message): void {
  const { id, error } = message;
  const invocation = endpoint.invocations.get(id);
  if (invocation?.plan.stream?.heeds(message, id!) === false) return;
  invocation?.plan.onHeard?.(message.from);
  if (invocation?.plan.hear?.(message)) return;
  if (invocation) return takeAnswer(endpoint, invocation, message);
  // The peer could not read something that was sent to it.
  if (error && id === null) return complain(endpoint, () => fromWireError(error), { message });

  const isForPredecessor = endpoint.driver.needsGreeting && !endpoint.wasGreeted;
  const isLate = isForPredecessor || endpoint.invocations.hasMade(id);
  // On a shared medium it may be the answer to another endpoint.
  if (isLate || isControl(message) || endpoint.driver.shared) return;
  const unexpected = (): Error =>
    failure(Code.InvalidResponse, 'Answer to an unknown id', String(id));
  complain(endpoint, unexpected, { message });
}

function takeControl(endpoint: Endpoint, message: Message, collect?: Collect): void {
  const { id, method, params, from } = message;
  const about = Object(params) as ControlParams;
  if (isId(about.id)) {
    if (method === CANCEL) cancelRun(endpoint, from, about.id, about.timedOut === true);
    if (method === ANSWER) showToCall(endpoint, message);
    if (method === DONE) takeDone(endpoint, from, about.id, about.retrying === true);
    if (method === HELD && from) takeHeld(endpoint, from, about);
    endpoint.streams?.take(message);
  }
  const isForLinks = id === undefined && (method === CLEAR || method === RETAINED);
  if (isForLinks) takeNotification(endpoint, message);
  if (id === undefined || endpoint.driver.shared) return collect?.();
  const result: ControlParams = { version: VERSION };
  if (method === HELLO && endpoint.peerTakesBursts) result.bursts = true;
  reply(endpoint, message, { ok: true, value: result }, collect);
}
