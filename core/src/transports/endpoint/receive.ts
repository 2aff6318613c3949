import { Code, failure } from '../../base/errors';
import { fromWireError } from '../../base/wire-error';
import { CANCEL, isControl, VERSION } from '../wire/control';
import { isId, isValid, type Message } from '../wire/message';
import { checkSize } from '../wire/text';
import { giveUp, takeAnswer } from './calls';
import { cancel, takeCall, takeNotification } from './handlers';
import { intercept, isActive } from './interceptors';
import { log, measured, report } from './monitor';
import { heard } from './presence';
import { gather, INVALID, reply, UNPARSABLE } from './replies';
import type { Collect, Endpoint } from './state';

/** Each member of a batch may cost an error and an answer, so two bytes could cost a thousand. */
const LONGEST_BATCH = 10_000;

/** Takes whatever a driver brings, and routes it. Never throws. */
export function receive(endpoint: Endpoint, data: unknown): void {
  try {
    const parsed: unknown =
      typeof data === 'string' ? JSON.parse(checkSize(data, endpoint.maxMessageSize)) : data;
    // An empty or overlong batch is refused like any other thing that is no message.
    if (!Array.isArray(parsed) || !parsed.length || parsed.length > LONGEST_BATCH)
      return take(endpoint, parsed);
    const collect = gather(endpoint, parsed.length);
    for (const member of parsed) take(endpoint, member, collect);
  } catch (cause) {
    // Besides text, this may be about an object of this process whose getters throw.
    const unparsable = cause instanceof SyntaxError;
    report(
      endpoint,
      unparsable ? failure(Code.ParseError, UNPARSABLE.message, cause.message) : cause,
      { data },
    );
    reply(endpoint, {}, undefined, false, unparsable ? UNPARSABLE : INVALID);
  }
}

function take(endpoint: Endpoint, data: unknown, collect?: Collect): void {
  const message = Object(data) as Message;
  const { id, method, from, to } = message;
  const { instanceId, incoming } = endpoint;
  if (
    (typeof to === 'string' && to !== instanceId) ||
    (endpoint.driver.shared && from === instanceId)
  ) {
    return collect?.();
  }

  if (!isValid(message)) {
    // An answer is never answered, or two peers could go on for ever.
    if (
      method === undefined &&
      (endpoint.calls.has(id) || 'result' in message || 'error' in message)
    ) {
      return fail(
        endpoint,
        message,
        failure(Code.InvalidResponse, 'Refused', 'Invalid answer'),
        collect,
      );
    }
    report(endpoint, failure(Code.InvalidRequest, 'Refused', INVALID.message), { data });
    return reply(endpoint, isId(id) ? { id } : {}, collect, false, INVALID);
  }

  heard(endpoint, method);
  endpoint.metrics.messagesReceived += +!isControl(message);
  measured(endpoint);
  log(endpoint, 'debug', 'Received', message);
  if (!isActive(incoming)) return route(endpoint, message, collect);
  intercept(
    incoming,
    message,
    (result) => route(endpoint, result, collect),
    (error) => fail(endpoint, message, error, collect),
  );
}

/** Fails the call that a message is or answers. A failure that is of no call goes to `onError`. */
function fail(endpoint: Endpoint, message: Message, error: unknown, collect?: Collect): void {
  const { id, method } = message;
  if (method !== undefined && id !== undefined)
    return reply(endpoint, message, collect, false, error);
  const call = endpoint.calls.get(id);
  if (call) giveUp(endpoint, call, error, true);
  else report(endpoint, error, { message });
  collect?.();
}

function route(endpoint: Endpoint, message: Message, collect?: Collect): void {
  const { id, method, params, from, error } = message;
  if (endpoint.ended) return;
  if (method === undefined) {
    // An answer that nobody waits for is late. One with no id is about what the peer couldn't read.
    const call = endpoint.calls.get(id);
    if (call) takeAnswer(endpoint, call, message);
    else if (error && id === null) report(endpoint, fromWireError(error), { message });
  } else if (isControl(message)) {
    const about = (params as Message | undefined)?.id;
    if (method === CANCEL && isId(about)) cancel(endpoint, from, about);
    if (id !== undefined && !endpoint.driver.shared)
      return reply(endpoint, message, collect, true, { version: VERSION });
  } else if (id === undefined) takeNotification(endpoint, message);
  else return takeCall(endpoint, message, collect);
  collect?.();
}
