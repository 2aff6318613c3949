import { Code, failure } from '../../base/errors';
import { fromWireError } from '../../base/wire-error';
import { CANCEL, isControl, VERSION } from '../wire/control';
import { isId, isValid, type Message } from '../wire/message';
import { checkSize } from '../wire/text';
import { cancelRun, takeCall, takeNotification } from './handlers';
import { intercept, isActive } from './interceptors';
import { isOwnId, rejectWith, takeAnswer } from './invocations';
import { log, metricsChanged, report } from './monitor';
import { heardFromPeer } from './presence';
import { collectBatch, INVALID_REQUEST, PARSE_ERROR, refuse, reply } from './replies';
import type { Collect, Endpoint } from './state';

/** Each member of a batch may cost an error and an answer, so two bytes could cost a thousand. */
const MAX_BATCH_SIZE = 10_000;

/** An empty or overlong batch is refused like anything else that is no message. */
const isBatch = (data: unknown): data is unknown[] =>
  Array.isArray(data) && data.length > 0 && data.length <= MAX_BATCH_SIZE;

/** Takes whatever a driver brings, and routes it. Never throws. */
export function receive(endpoint: Endpoint, data: unknown): void {
  try {
    const parsed: unknown =
      typeof data === 'string' ? JSON.parse(checkSize(data, endpoint.maxMessageSize)) : data;
    if (!isBatch(parsed)) return receiveOne(endpoint, parsed);
    const collect = collectBatch(endpoint, parsed.length);
    for (const member of parsed) receiveOne(endpoint, member, collect);
  } catch (error) {
    if (error instanceof SyntaxError) {
      report(endpoint, failure(Code.ParseError, PARSE_ERROR.message, error.message), { data });
      refuse(endpoint, {}, PARSE_ERROR);
    } else {
      // The text is too long, or it is an object of this process whose getters throw.
      report(endpoint, error, { data });
      refuse(endpoint, {}, INVALID_REQUEST);
    }
  }
}

function receiveOne(endpoint: Endpoint, data: unknown, collect?: Collect): void {
  const message = Object(data) as Message;
  const { instanceId, driver, incoming } = endpoint;
  const isForAnother = typeof message.to === 'string' && message.to !== instanceId;
  const isEcho = driver.shared && message.from === instanceId;
  if (isForAnother || isEcho) return collect?.();
  if (!isValid(message)) return takeInvalid(endpoint, data, collect);

  heardFromPeer(endpoint, message.method);
  if (!isControl(message)) endpoint.metrics.messagesReceived++;
  metricsChanged(endpoint);
  log(endpoint, 'debug', 'Received', message);
  if (!isActive(incoming)) return route(endpoint, message, collect);
  intercept(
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
    (endpoint.invocations.has(id) || 'result' in message || 'error' in message);
  if (isAnswer) {
    // An answer is never answered, or two peers could go on for ever.
    fail(endpoint, message, failure(Code.InvalidResponse, 'Refused', 'Invalid answer'), collect);
  } else {
    report(endpoint, failure(Code.InvalidRequest, 'Refused', INVALID_REQUEST.message), { data });
    refuse(endpoint, isId(id) ? { id } : {}, INVALID_REQUEST, collect);
  }
}

/** Fails the call that a message is or answers. A failure that is of no call goes to `onError`. */
function fail(endpoint: Endpoint, message: Message, error: unknown, collect?: Collect): void {
  const isCall = message.method !== undefined && message.id !== undefined;
  if (isCall) return reply(endpoint, message, { ok: false, value: error }, collect);
  const invocation = endpoint.invocations.get(message.id);
  if (invocation) rejectWith(endpoint, invocation, error);
  else report(endpoint, error, { message });
  collect?.();
}

function route(endpoint: Endpoint, message: Message, collect?: Collect): void {
  if (endpoint.ended) return;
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
  if (invocation) return takeAnswer(endpoint, invocation, message);
  // The peer could not read something that was sent to it.
  if (error && id === null) return report(endpoint, fromWireError(error), { message });

  const isLate = isOwnId(endpoint, id);
  // On a shared medium it may be the answer to another endpoint.
  if (isLate || isControl(message) || endpoint.driver.shared) return;
  const unexpected = failure(Code.InvalidResponse, 'Answer to an unknown id', String(id));
  report(endpoint, unexpected, { message });
}

function takeControl(endpoint: Endpoint, message: Message, collect?: Collect): void {
  const { id, method, params, from } = message;
  const callId = (params as { id?: unknown } | undefined)?.id;
  if (method === CANCEL && isId(callId)) cancelRun(endpoint, from, callId);
  if (id === undefined || endpoint.driver.shared) collect?.();
  else reply(endpoint, message, { ok: true, value: { version: VERSION } }, collect);
}
