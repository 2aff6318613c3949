import { failure, NexusErrorCode } from '../../base/errors';
import { fromWireError } from '../../base/wire-error';
import type { BaseDriver } from '../drivers/base-driver';
import type { Registry } from '../register';
import { CANCEL, isControl, VERSION } from '../wire/control';
import { isId, isValid, type Message } from '../wire/message';
import { checkSize } from '../wire/text';
import type { Caller } from './caller';
import { createIntercept, type Interceptor } from './interceptors';
import type { Monitor } from './monitor';
import type { Config } from './options';
import type { Presence } from './presence';
import { INVALID, UNPARSABLE, type Collect, type Replies } from './replies';
import type { Responder } from './responder';

/** Each member of a batch may cost an error and an answer, so two bytes could cost a thousand. */
const LONGEST_BATCH = 10_000;

/** Makes the function that takes whatever a driver brings, and routes it. It never throws. */
export function createInbox(
  driver: BaseDriver,
  { instanceId, maxMessageSize }: Config,
  { count, log, report }: Monitor,
  presence: Presence,
  caller: Caller,
  responder: Responder,
  replies: Replies,
  interceptors: Registry<Interceptor>,
): (data: unknown) => void {
  function refuse(
    data: unknown,
    wire: typeof INVALID | typeof UNPARSABLE,
    id?: unknown,
    collect?: Collect,
    cause?: unknown,
  ): void {
    report(failure(wire.code, 'Message refused', wire.message, undefined, { cause }), { data });
    replies.to({ id: isId(id) ? id : null }, collect)(false, wire);
  }

  function route(message: Message, collect?: Collect): void {
    const { id, method, params, from, error } = message;
    if (driver.status === 'closed') return;
    const control = isControl(message);
    if (method === undefined) {
      // An error with no id is about something that the peer could not read.
      if (error && id === null) report(fromWireError(error), { message });
      else caller.answer(message);
    } else if (control) {
      const about = (params as { id?: unknown } | undefined)?.id;
      if (method === CANCEL && isId(about)) responder.cancel(from, about);
      if (id !== undefined && !driver.shared) {
        return replies.to(message, collect)(true, { version: VERSION });
      }
    } else if (id === undefined) responder.notification(message);
    else return responder.call(message, replies.to(message, collect));
    collect?.();
  }

  const intercept = createIntercept<Collect | undefined>(
    interceptors,
    route,
    (error, collect, message) => {
      const { id, method } = message;
      if (method !== undefined && id !== undefined)
        return replies.to(message, collect)(false, error);
      if (!caller.reject(id, error)) report(error, { message });
      collect?.();
    },
  );

  function take(data: unknown, collect?: Collect): void {
    const message = Object(data) as Message;
    const { id, method, from, to } = message;
    const ignored =
      (typeof to === 'string' && to !== instanceId) || (driver.shared && from === instanceId);
    if (ignored) return collect?.();

    if (isValid(message)) {
      presence.heard(method);
      if (!isControl(message)) {
        count('messagesReceived');
        log?.('debug', 'Received', message);
      }
      return intercept(message, collect);
    }
    if (method !== undefined) return refuse(data, INVALID, id, collect);

    const error = failure(NexusErrorCode.InvalidResponse, 'Message refused', 'Invalid answer');
    if (!caller.reject(id, error)) {
      // An answer is never answered, or two peers could go on for ever.
      if (!('result' in message || 'error' in message)) return refuse(data, INVALID, id, collect);
      report(error, { data });
    }
    collect?.();
  }

  return (data) => {
    let parsed = data;
    try {
      if (typeof data === 'string') parsed = JSON.parse(checkSize(data, maxMessageSize));
    } catch (cause) {
      return refuse(
        data,
        cause instanceof SyntaxError ? UNPARSABLE : INVALID,
        null,
        undefined,
        cause,
      );
    }
    try {
      if (!Array.isArray(parsed)) return take(parsed);
      if (!parsed.length || parsed.length > LONGEST_BATCH) return refuse(data, INVALID);
      const collect = replies.batch(parsed.length);
      for (const member of parsed) take(member, collect);
    } catch (error) {
      // In one process a message can be anything, with getters that throw.
      report(error, { data });
    }
  };
}
