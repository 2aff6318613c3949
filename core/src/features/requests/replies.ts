import { Code, failure } from '../../base/errors';
import { onEnd } from '../../base/scope';
import { isPlainObject } from '../../base/to-plain';
import type { Kernel } from '../../kernel/kernel';
import { report } from '../../kernel/report';
import { stateOf } from '../state-of';
import type { Request } from './request';
import { requestsOf } from './requests';

/** For each object that listeners were given, the unsettled requests that it stands for. */
type Tokens = WeakMap<object, Set<Request>>;

function createTokens(kernel: Kernel): Tokens {
  const tokens: Tokens = new WeakMap();
  requestsOf(kernel).payloadForReply = (request) => {
    const { payload } = request;
    if (Object(payload) !== payload) return payload;
    request.replyToken ??= issueToken(tokens, request);
    return request.replyToken;
  };
  return tokens;
}

export function addReplies(kernel: Kernel): void {
  stateOf(kernel, createTokens);
}

/** Where the payload can be copied, the token is unique to this request. */
function issueToken(tokens: Tokens, request: Request): object {
  const token = copyIfPlain(request.payload as object);
  const requests = tokens.get(token) ?? new Set();
  tokens.set(token, requests.add(request));
  onEnd(request, () => requests.delete(request));
  return token;
}

/** A shallow copy of an array or of a plain object of any realm; anything else as it is. */
function copyIfPlain(value: object): object {
  try {
    if (Array.isArray(value)) return value.slice();
    return isPlainObject(value) ? { __proto__: Object.getPrototypeOf(value), ...value } : value;
  } catch {
    // A getter throws, or it is a revoked proxy. The listener will find that out for itself.
    return value;
  }
}

export function reply(kernel: Kernel, payload: unknown, result: unknown): void {
  const { running } = requestsOf(kernel);
  if (running && Object.is(payload, running.replyToken ?? running.payload)) {
    return running.answer(true, result);
  }
  const candidates = stateOf(kernel, createTokens).get(payload as object);
  const [first] = candidates ?? [];
  // With no candidate left, the request has settled, and a late reply is no mistake.
  if (candidates && candidates.size <= 1) return first?.answer(true, result);
  if (kernel.ended) return;
  const name = (first ?? running)?.name ?? 'reply';
  const problem = 'reply() cannot tell its request; use handle()';
  report(kernel, { name, payload }, failure(Code.InvalidResponse, problem, name));
}
