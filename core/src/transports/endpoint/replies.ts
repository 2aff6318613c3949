import { Code } from '../../base/errors';
import { isFunction, isObject } from '../../base/predicates';
import { toWireError } from '../../base/wire-error';
import type { Message } from '../wire/message';
import { report } from './monitor';
import { post } from './post';
import { send, sendDirectly } from './send';
import type { Collect, Endpoint } from './state';

// Turns outcomes into answers, and sees to it that a caller learns of one that can't be sent.

/** What a handler came to: its result, or what it threw. */
export interface Outcome {
  ok: boolean;
  value: unknown;
}

/** A handler throws this to send no answer. */
export const SILENCE = {};

type ErrorMember = NonNullable<Message['error']>;

// The errors that JSON-RPC defines, in its words.
export const PARSE_ERROR = { code: Code.ParseError, message: 'Parse error' };
export const INVALID_REQUEST = { code: Code.InvalidRequest, message: 'Invalid Request' };
export const METHOD_NOT_FOUND = { code: Code.MethodNotFound, message: 'Method not found' };

/** Answers a call with the outcome of its handler. */
export function reply(
  endpoint: Endpoint,
  call: Message,
  { ok, value }: Outcome,
  collect?: Collect,
): void {
  if (value === SILENCE) return collect?.();
  const { id } = call;
  const answer: Message = ok
    ? { jsonrpc: '2.0', id, result: value ?? null }
    : { jsonrpc: '2.0', id, error: toWireError(value, endpoint.exposeStack) };
  sendAnswer(endpoint, call, answer, collect);
}

/** No medium carries a stream of results, though one in the same process would hand it over. */
export function isAsyncIterator(value: unknown): boolean {
  try {
    return isObject(value) && Symbol.asyncIterator in value && isFunction(value.next);
  } catch {
    // Reading it throws. It will again for the driver, which then fails the answer.
    return false;
  }
}

/** Answers what no handler got. Of `call`, pass as much as could be read. */
export function refuse(
  endpoint: Endpoint,
  call: Partial<Message>,
  error: ErrorMember,
  collect?: Collect,
): void {
  // On a shared medium another peer may have the handler, and all would refuse what is invalid.
  if (endpoint.driver.shared && !call.to) return collect?.();
  sendAnswer(endpoint, call, { jsonrpc: '2.0', id: call.id ?? null, error: { ...error } }, collect);
}

function sendAnswer(
  endpoint: Endpoint,
  call: Partial<Message>,
  answer: Message,
  collect?: Collect,
): void {
  const { shared, namesSender } = endpoint.driver;
  if (shared || namesSender) answer.from = endpoint.instanceId;
  if (shared) answer.to = call.from;
  const onFailure = (error: unknown): void =>
    sendErrorInstead(endpoint, answer, error, call.method, collect);
  if (isAsyncIterator(answer.result)) {
    return onFailure(new TypeError('The result is an async iterator'));
  }
  endpoint.answering = call;
  send(endpoint, { frame: answer, onFailure, state: 'unsent' }, collect);
  endpoint.answering = undefined;
}

/** Its code is not one that is retried: the handler has run, and must not run again. */
export function notSent(method: string, cause: unknown): ErrorMember {
  const message = `[Nexus] Answer not sent: ${method} (${toWireError(cause).message})`;
  return { code: Code.InvalidResponse, message };
}

function sendErrorInstead(
  endpoint: Endpoint,
  answer: Message,
  cause: unknown,
  method = 'batch',
  collect?: Collect,
): void {
  // The caller is gone, so nothing is lost.
  if (endpoint.ended) return;
  const frame = { ...answer, error: notSent(method, cause) };
  delete frame.result;
  report(endpoint, cause, { message: answer });
  sendDirectly(endpoint, { frame, state: 'unsent' }, collect);
}

/** Collects the answers to a batch of `size` members, and sends them as one. */
export function collectBatch(endpoint: Endpoint, size: number): Collect {
  const answers: Message[] = [];
  let remaining = size;

  // One answer that can't be sent must not take the others with it.
  function sendOneByOne(): void {
    for (const answer of answers) {
      const onFailure = (error: unknown): void => sendErrorInstead(endpoint, answer, error);
      post(endpoint, { frame: answer, onFailure, state: 'unsent' });
    }
  }

  return (answer) => {
    if (answer) answers.push(answer);
    remaining--;
    if (remaining > 0 || answers.length === 0) return;
    post(endpoint, { frame: answers, onFailure: sendOneByOne, state: 'unsent' });
  };
}
