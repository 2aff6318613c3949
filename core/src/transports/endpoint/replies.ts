import { Code } from '../../base/errors';
import { toWireError } from '../../base/wire-error';
import type { Message } from '../wire/message';
import { report } from './monitor';
import { post } from './queue';
import { dispatch, send } from './send';
import type { Collect, Endpoint } from './state';

// Turns outcomes into answers, and sees to it that a caller learns of one that can't be sent.

/** In place of a value: send no answer. */
export const SILENCE = {};

// The errors that JSON-RPC defines, in its words.
export const UNPARSABLE = { code: Code.ParseError, message: 'Parse error' };
export const INVALID = { code: Code.InvalidRequest, message: 'Invalid Request' };
export const UNKNOWN = { code: Code.MethodNotFound, message: 'Method not found' };

/** Answers a call, with a result or with what was thrown. */
export function reply(
  endpoint: Endpoint,
  { id = null, method, from, to }: Partial<Message>,
  collect: Collect | undefined,
  ok: boolean,
  value: unknown,
): void {
  const { shared } = endpoint.driver;
  const refusal = value === UNKNOWN || value === INVALID || value === UNPARSABLE;
  // On a shared medium another peer may know better, and all would say the same.
  if (value === SILENCE || (refusal && shared && !to)) return collect?.();
  const frame: Message = { jsonrpc: '2.0', id };
  if (ok) frame.result = value ?? null;
  else
    frame.error = refusal
      ? { ...(value as typeof UNKNOWN) }
      : toWireError(value, endpoint.exposeStack);
  if (shared) {
    frame.from = endpoint.instanceId;
    frame.to = from;
  }
  send(
    endpoint,
    { frame, fail: (error) => substitute(endpoint, frame, error, method, collect), sent: false },
    collect,
  );
}

/** Its code is not one that is retried: the handler has run, and must not run again. */
function substitute(
  endpoint: Endpoint,
  answer: Message,
  error: unknown,
  method = 'batch',
  collect?: Collect,
): void {
  // A caller that is gone misses nothing.
  if (endpoint.ended) return;
  const message = `[Nexus] Answer not sent: ${method} (${toWireError(error).message})`;
  const frame = { ...answer, error: { code: Code.InvalidResponse, message } };
  delete frame.result;
  report(endpoint, error, { message: answer });
  dispatch(endpoint, { frame, fail() {} }, frame, collect);
}

/** Gathers the answers to a batch of `size` members, and sends them as one. */
export function gather(endpoint: Endpoint, size: number): Collect {
  const answers: Message[] = [];
  // One answer that can't be sent must not take the others with it.
  function fail(): void {
    for (const frame of answers)
      post(endpoint, { frame, fail: (error) => substitute(endpoint, frame, error) });
  }
  return (answer) => {
    if (answer) answers.push(answer);
    if (!--size && answers.length) post(endpoint, { frame: answers, fail });
  };
}
