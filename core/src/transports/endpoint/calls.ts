import { onAbort, reasonOf } from '../../base/abort';
import { Code, failure, NexusError } from '../../base/errors';
import { after } from '../../base/timers';
import { fromWireError } from '../../base/wire-error';
import { CANCEL, control, ONCE } from '../wire/control';
import type { Message } from '../wire/message';
import { log, measured } from './monitor';
import type { InvokeOptions } from './options';
import { release } from './queue';
import { compose, send } from './send';
import type { Call, Endpoint, Parcel } from './state';

// The calls that an endpoint makes: tries, timeouts, retries and the outcome.

const RETRIED: number[] = [Code.Timeout, Code.SendFailed, Code.Disconnected, Code.InternalError];

export const destroyed = (subject: string): Error =>
  failure(Code.Destroyed, 'Endpoint destroyed', subject);

export function invoke(
  endpoint: Endpoint,
  options: InvokeOptions,
  lastTimeout?: number,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const { signal, retryCount = 0 } = options;
    if (endpoint.destroyed) throw destroyed(options.method);
    if (signal?.aborted) throw reasonOf(signal);
    const call: Call = {
      options,
      resolve,
      reject,
      start: performance.now(),
      retryCount,
      timeout: lastTimeout,
      id: '',
      parcel: undefined,
      sent: false,
      cancel: undefined,
      unsubscribe: signal && onAbort(signal, () => giveUp(endpoint, call, reasonOf(signal))),
    };
    assignId(endpoint, call);
    endpoint.metrics.pendingMessages++;
    measured(endpoint);
    startTry(endpoint, call);
  });
}

function assignId(endpoint: Endpoint, call: Call): void {
  call.id = (call.retryCount ? '' : ONCE) + endpoint.prefix + ++endpoint.serial;
  endpoint.calls.set(call.id, call);
}

function startTry(endpoint: Endpoint, call: Call): void {
  const { method, timeout = endpoint.timeout } = call.options;
  const parcel: Parcel = {
    frame: compose(endpoint, call.options, call.id),
    fail: (error) => failTry(endpoint, call, error),
    sent: false,
  };
  send(endpoint, (call.parcel = parcel));
  // Only now, while the peer is already at work; and not at all if it has answered by now.
  if (!parcel.fail) return;
  call.cancel = after((!call.retryCount && call.timeout) || timeout, () =>
    failTry(endpoint, call, failure(Code.Timeout, 'Request timeout', method)),
  );
}

function endTry(endpoint: Endpoint, call: Call): void {
  const { parcel } = call;
  call.cancel?.();
  if (!parcel) return;
  call.sent ||= parcel.sent;
  call.parcel = parcel.fail = undefined;
  release(endpoint, parcel);
}

export function failTry(endpoint: Endpoint, call: Call, error: unknown, answered?: boolean): void {
  const { parcel } = call;
  if (!call.retryCount || !(error instanceof NexusError) || !RETRIED.includes(error.code)) {
    return giveUp(endpoint, call, error, answered);
  }
  // The answer to a try that had timed out may come during the wait, which then goes on.
  if (parcel) {
    endTry(endpoint, call);
    log(endpoint, 'warn', error.message, parcel.frame as Message);
    call.cancel = after(call.options.retryDelay ?? 1000, () => {
      call.retryCount--;
      startTry(endpoint, call);
    });
  }
  // Under the same id the peer would only repeat its answer.
  if (answered) {
    endpoint.calls.delete(call.id);
    call.sent = false;
    assignId(endpoint, call);
  }
}

function finish(endpoint: Endpoint, call: Call): void {
  endTry(endpoint, call);
  call.unsubscribe?.();
  endpoint.calls.delete(call.id);
  endpoint.metrics.pendingMessages--;
  measured(endpoint);
}

/** Rejects a call, and tells a peer that may still be at work on it. */
export function giveUp(endpoint: Endpoint, call: Call, error: unknown, answered?: boolean): void {
  finish(endpoint, call);
  endpoint.metrics.messagesFailed++;
  call.reject(error);
  if (answered || !call.sent) return;
  const frame = control(CANCEL, endpoint.instanceId, call.id);
  if (call.options.to) frame.to = call.options.to;
  send(endpoint, { frame, fail() {} });
}

export function takeAnswer(endpoint: Endpoint, call: Call, { result, error }: Message): void {
  if (error) {
    const cause = fromWireError(error);
    // JSON-RPC's own wording does not say which.
    if (cause.message === 'Method not found') cause.message += `: ${call.options.method}`;
    return failTry(endpoint, call, cause, true);
  }
  const { metrics } = endpoint;
  finish(endpoint, call);
  metrics.totalLatency += performance.now() - call.start;
  metrics.averageLatency = metrics.totalLatency / ++endpoint.resolved;
  call.resolve(result);
}
