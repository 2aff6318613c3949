import { onAbort } from '../base/abort';
import { failure, NexusErrorCode } from '../base/errors';
import { endScope, onEnd } from '../base/scope';
import { after } from '../base/timers';
import type { RequestOptions } from './options';
import type { Envelope } from './peer';
import { report } from './report';
import type { Call, Kernel, Origin } from './state';

/** What a handler is given beside the params. */
export interface HandlerContext extends Readonly<Envelope> {
  /** Aborts when the caller gives up: by an abort, at the deadline, or as the bus is destroyed. */
  readonly signal: AbortSignal;
  /** Whether the request came from another context. */
  readonly remote: boolean;
}

export class CallContext implements HandlerContext {
  readonly #call: Call;
  declare readonly remote: boolean;

  constructor(call: Call) {
    this.#call = call;
    this.remote = !!call.origin;
    if (call.origin) Object.assign(this, call.origin.envelope);
  }

  get signal(): AbortSignal {
    return signalOf(this.#call);
  }
}

export function signalOf(call: Call): AbortSignal {
  call.controller ??= new AbortController();
  if (call.givenUp) call.controller.abort(call.givenUp.reason);
  return call.controller.signal;
}

export const destroyed = (name: string): Error =>
  failure(NexusErrorCode.Destroyed, 'Bus destroyed', name);

/** Starts the life of a request: its deadline runs, but it is not sent yet. It may have ended. */
export function openCall(
  kernel: Kernel,
  name: string,
  payload: unknown,
  {
    timeout = kernel.config.requestTimeout,
    priority = kernel.defaultPriority,
    signal,
  }: RequestOptions,
  resolve: Call['resolve'],
  reject: Call['reject'],
  origin?: Origin,
): Call {
  const id = ++kernel.clock;
  const call: Call = {
    ended: false,
    cleanups: undefined,
    id,
    name,
    payload,
    priority,
    timeout,
    origin,
    resolve,
    reject,
    cancelDeadline: undefined,
    busy: 0,
    taken: false,
    asked: undefined,
    ticket: undefined,
    failures: undefined,
    givenUp: undefined,
    controller: undefined,
  };
  kernel.trace?.({ type: 'request', id, event: name, payload, priority, remote: !!origin });
  if (kernel.ended) giveUp(kernel, call, destroyed(name));
  else if (signal?.aborted) giveUp(kernel, call, signal.reason);
  else {
    kernel.calls.add(call);
    call.cancelDeadline = after(timeout, () =>
      giveUp(kernel, call, failure(NexusErrorCode.Timeout, 'Request timeout', name), true),
    );
    if (signal) {
      onEnd(
        call,
        onAbort(signal, () => giveUp(kernel, call, signal.reason)),
      );
    }
  }
  return call;
}

/** The first outcome of a request counts, and later ones are ignored. */
export function settle(kernel: Kernel, call: Call, ok: boolean, value: unknown): void {
  if (call.ended) return;
  kernel.calls.delete(call);
  call.cancelDeadline?.();
  (ok ? call.resolve : call.reject)(value);
  endScope(call);
  kernel.trace?.({ type: 'reply', id: call.id, event: call.name, ok, value });
  call.failures?.forEach(({ error, handled }) => handled || report(kernel, call, error));
}

/** Rejects a request on the caller's side, and tells whoever is working on it. */
export function giveUp(kernel: Kernel, call: Call, reason: unknown, timedOut?: boolean): void {
  if (call.ended) return;
  call.givenUp = { reason, timedOut };
  settle(kernel, call, false, reason);
  call.controller?.abort(reason);
}
