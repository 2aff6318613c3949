import { Code, failure } from '../base/errors';
import { onEnd } from '../base/scope';
import { isPlainObject } from '../base/to-plain';
import { settle } from './calls';
import { report } from './report';
import type { Call, Kernel } from './state';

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

/** The payload to give a responder that may call `reply`: where possible, unique to this request. */
export function ticketOf({ tickets }: Kernel, call: Call): unknown {
  const { payload } = call;
  if (!call.ticket && Object(payload) === payload) {
    const ticket = (call.ticket = copyIfPlain(payload as object));
    const calls = tickets.get(ticket) ?? new Set();
    tickets.set(ticket, calls.add(call));
    onEnd(call, () => calls.delete(call));
  }
  return call.ticket ?? payload;
}

export function reply(kernel: Kernel, payload: unknown, result: unknown): void {
  const running = kernel.running as Call | undefined;
  const calls =
    running?.settleWith && Object.is(payload, running.ticket ?? running.payload)
      ? new Set([running])
      : kernel.tickets.get(payload as object);
  const [call = running] = calls ?? [];
  const event = call?.event ?? 'reply';
  if (calls && calls.size < 2) calls.forEach((only) => settle(kernel, only, true, result));
  else if (!kernel.ended) {
    report(
      kernel,
      { event, payload },
      failure(Code.InvalidResponse, 'reply() cannot tell its request; use handle()', event),
    );
  }
}
