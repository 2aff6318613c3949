import { onAbort } from '../base/abort';
import { Code, failure } from '../base/errors';
import { endScope, onEnd } from '../base/scope';
import { after } from '../base/timers';
import { checkName } from '../patterns/names';
import { checkOptions } from './check-options';
import type { RequestOptions } from './options';
import type { Envelope } from './peer';
import { report } from './report';
import type { Call, Kernel } from './state';

/** What a handler is given beside the params. */
export interface HandlerContext extends Readonly<Envelope> {
  /** Aborts when the caller gives up: by an abort, at the deadline, or as the bus is destroyed. */
  readonly signal: AbortSignal;
  /** Whether the request came from another context. */
  readonly remote: boolean;
}

/** A class, since a getter in an object literal would be made anew for each request. */
export class CallContext implements HandlerContext {
  readonly #call: Call;
  declare readonly remote: boolean;

  constructor(call: Call) {
    this.#call = call;
    this.remote = !!call.envelope;
    Object.assign(this, call.envelope);
  }

  get signal(): AbortSignal {
    return signalOf(this.#call);
  }

  /** For peers. */
  get timeout(): number {
    return this.#call.timeout;
  }
}

export function signalOf(call: Call): AbortSignal {
  call.controller ??= new AbortController();
  if (call.givenUp) call.controller.abort(...call.givenUp);
  return call.controller.signal;
}

export const destroyed = (name: string): Error => failure(Code.Destroyed, 'Bus destroyed', name);

/** Starts the life of a request: its deadline runs, but it is not sent yet. It may have ended. */
export function openCall(
  kernel: Kernel,
  event: string,
  payload: unknown,
  options: RequestOptions,
  settleWith: Call['settleWith'],
  origin?: Partial<Call>,
): Call {
  checkName(event);
  const {
    timeout = kernel.config.requestTimeout,
    priority = kernel.defaultPriority,
    signal,
  } = checkOptions(options);
  const call: Call = { id: ++kernel.clock, event, payload, priority, timeout, settleWith, busy: 0 };
  Object.assign(call, origin);
  const abort = (): void => giveUp(kernel, call, signal!.reason);
  kernel.calls.add(call);
  call.cancelDeadline = after(timeout, () =>
    giveUp(kernel, call, failure(Code.Timeout, 'Request timeout', event)),
  );
  if (signal) onEnd(call, onAbort(signal, abort));
  kernel.note?.('request', call);
  if (kernel.ended) giveUp(kernel, call, destroyed(event));
  if (signal?.aborted) abort();
  return call;
}

/** The first outcome of a request counts, and later ones are ignored. */
export function settle(kernel: Kernel, call: Call, ok: boolean, value: unknown): void {
  if (!kernel.calls.delete(call)) return;
  call.cancelDeadline!();
  endScope(call);
  kernel.note?.('reply', call, { ok, value });
  call.settleWith(ok, value);
  call.failures?.forEach(([error, handled]) => handled || report(kernel, call, error));
}

/** Rejects a request on the caller's side, and tells whoever is working on it. */
export function giveUp(kernel: Kernel, call: Call, reason: unknown): void {
  if (call.ended) return;
  call.givenUp = [reason];
  settle(kernel, call, false, reason);
  call.controller?.abort(reason);
}
