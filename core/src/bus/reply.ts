import { failure, NexusErrorCode } from '../base/errors';
import { onEnd } from '../base/scope';
import { settle } from './calls';
import { report } from './report';
import type { Call, Kernel } from './state';

/** A shallow copy of an array or of a plain object of any realm; anything else as it is. */
function copyIfPlain(value: object): object {
  if (Array.isArray(value)) return value.slice();
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype && Object.getPrototypeOf(prototype)) return value;
  return Object.setPrototypeOf({ ...value }, prototype) as object;
}

/** The payload to give a responder that may call `reply`: where possible, unique to this request. */
export function ticketOf(kernel: Kernel, call: Call): unknown {
  if (call.ticket) return call.ticket.payload;
  let { payload } = call;
  if (Object(payload) === payload) {
    const ticket = (payload = copyIfPlain(payload as object));
    const calls = kernel.tickets.get(ticket) ?? new Set();
    kernel.tickets.set(ticket, calls.add(call));
    onEnd(call, () => calls.delete(call));
  }
  call.ticket = { payload };
  return payload;
}

/** Runs `fn` as a responder of `call`, so that `reply` can place even a primitive. */
export function respondingTo(kernel: Kernel, call: Call, fn: () => unknown): unknown {
  const outer = kernel.current;
  kernel.current = call;
  try {
    return fn();
  } finally {
    kernel.current = outer;
  }
}

export function reply(kernel: Kernel, payload: unknown, result: unknown): void {
  const { current } = kernel;
  const calls =
    current && Object.is(payload, (current.ticket ?? current).payload)
      ? new Set([current])
      : kernel.tickets.get(payload as object);
  if (calls && calls.size < 2) return calls.forEach((call) => settle(kernel, call, true, result));
  if (kernel.ended) return;

  const name = (calls ? [...calls][0] : current)?.name ?? 'reply';
  const problem = 'reply() cannot tell which request this payload is of; answer with handle()';
  report(kernel, { name, payload }, failure(NexusErrorCode.InvalidResponse, problem, name));
}
