import { onAbort, reasonOf } from '../../base/abort';
import { Code, failure, NexusError } from '../../base/errors';
import { after } from '../../base/timers';
import { fromWireError } from '../../base/wire-error';
import { CANCEL, control, ONCE } from '../wire/control';
import type { Message } from '../wire/message';
import { log, metricsChanged } from './monitor';
import type { InvokeOptions } from './options';
import { dequeue } from './queue';
import { compose, send } from './send';
import type { Endpoint, Invocation, Parcel } from './state';

// The calls that an endpoint makes:
//
//   invoke ──▶ trying ── result ──▶ resolved
//               │  ▲ └── failure that is final, abort, destroy ──▶ rejected
//   failure, and│  │ retryDelay
//   retries left▼  │
//              waiting      (a late result or an abort also ends the wait)

const RETRIED: number[] = [Code.Timeout, Code.SendFailed, Code.Disconnected, Code.InternalError];

export const destroyed = (subject: string): Error =>
  failure(Code.Destroyed, 'Endpoint destroyed', subject);

export function invoke(
  endpoint: Endpoint,
  options: InvokeOptions,
  lastTryTimeout?: number,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const { signal, retryCount = 0 } = options;
    if (endpoint.destroyed) throw destroyed(options.method);
    if (signal?.aborted) throw reasonOf(signal);
    const invocation: Invocation = {
      options,
      resolve,
      reject,
      startedAt: performance.now(),
      retriesLeft: retryCount,
      lastTryTimeout,
      id: '',
      parcel: undefined,
      reachedPeer: false,
      cancelTimer: undefined,
      unwatch: signal && onAbort(signal, () => giveUp(endpoint, invocation, reasonOf(signal))),
    };
    assignId(endpoint, invocation);
    endpoint.metrics.pendingMessages++;
    metricsChanged(endpoint);
    startTry(endpoint, invocation);
  });
}

function assignId(endpoint: Endpoint, invocation: Invocation): void {
  endpoint.idCount++;
  const mark = invocation.retriesLeft > 0 ? '' : ONCE;
  invocation.id = mark + endpoint.idPrefix + endpoint.idCount;
  endpoint.invocations.set(invocation.id, invocation);
}

/** Whether `assignId` has made this id. It is read from the id, so that none has to be kept. */
export function isOwnId({ idPrefix, idCount }: Endpoint, id: unknown): boolean {
  if (typeof id !== 'string') return false;
  const unmarked = id.startsWith(ONCE) ? id.slice(ONCE.length) : id;
  const number = Number(unmarked.slice(idPrefix.length));
  return unmarked === idPrefix + number && number >= 1 && number <= idCount;
}

function startTry(endpoint: Endpoint, invocation: Invocation): void {
  const { options, retriesLeft, lastTryTimeout } = invocation;
  const parcel: Parcel = {
    frame: compose(endpoint, options, invocation.id),
    onFailure: (error) => failTry(endpoint, invocation, error),
    state: 'unsent',
  };
  invocation.parcel = parcel;
  send(endpoint, parcel);

  // The timer is set last: the peer is at work meanwhile, and a synchronous one has answered.
  if (invocation.parcel !== parcel) return;
  const usualTimeout = options.timeout ?? endpoint.timeout;
  const timeout = retriesLeft > 0 ? usualTimeout : (lastTryTimeout ?? usualTimeout);
  if (timeout === Infinity) return;
  invocation.cancelTimer = after(timeout, () =>
    failTry(endpoint, invocation, failure(Code.Timeout, 'Request timeout', options.method)),
  );
}

function endTry(endpoint: Endpoint, invocation: Invocation): void {
  const { parcel } = invocation;
  invocation.cancelTimer?.();
  if (!parcel) return;
  if (parcel.state === 'sent') invocation.reachedPeer = true;
  invocation.parcel = undefined;
  parcel.state = 'withdrawn';
  dequeue(endpoint, parcel);
}

const canRetry = (invocation: Invocation, error: unknown): error is NexusError =>
  invocation.retriesLeft > 0 && error instanceof NexusError && RETRIED.includes(error.code);

function retryLater(endpoint: Endpoint, invocation: Invocation, error: NexusError): void {
  const { parcel, options } = invocation;
  // The answer to a try that had timed out may come during the wait, which then goes on.
  if (!parcel) return;
  endTry(endpoint, invocation);
  log(endpoint, 'warn', error.message, parcel.frame as Message);
  invocation.cancelTimer = after(options.retryDelay ?? 1000, () => {
    invocation.retriesLeft--;
    startTry(endpoint, invocation);
  });
}

/** Ends a try that got no answer. */
export function failTry(endpoint: Endpoint, invocation: Invocation, error: unknown): void {
  if (canRetry(invocation, error)) retryLater(endpoint, invocation, error);
  else giveUp(endpoint, invocation, error);
}

function finish(endpoint: Endpoint, invocation: Invocation): void {
  endTry(endpoint, invocation);
  invocation.unwatch?.();
  endpoint.invocations.delete(invocation.id);
  endpoint.metrics.pendingMessages--;
  metricsChanged(endpoint);
}

function resolveWith(endpoint: Endpoint, invocation: Invocation, result: unknown): void {
  const { metrics } = endpoint;
  finish(endpoint, invocation);
  endpoint.resolvedCount++;
  metrics.totalLatency += performance.now() - invocation.startedAt;
  metrics.averageLatency = metrics.totalLatency / endpoint.resolvedCount;
  invocation.resolve(result);
}

export function rejectWith(endpoint: Endpoint, invocation: Invocation, error: unknown): void {
  finish(endpoint, invocation);
  endpoint.metrics.messagesFailed++;
  invocation.reject(error);
}

/** Rejects a call, and cancels it at a peer that may still be at work on it. */
export function giveUp(endpoint: Endpoint, invocation: Invocation, error: unknown): void {
  rejectWith(endpoint, invocation, error);
  if (!invocation.reachedPeer) return;
  const frame = control(CANCEL, endpoint.instanceId, invocation.id);
  if (invocation.options.to) frame.to = invocation.options.to;
  send(endpoint, { frame, state: 'unsent' });
}

export function takeAnswer(endpoint: Endpoint, invocation: Invocation, answer: Message): void {
  if (!answer.error) return resolveWith(endpoint, invocation, answer.result);

  const error = fromWireError(answer.error);
  // JSON-RPC's own wording does not say which.
  if (error.message === 'Method not found') error.message += `: ${invocation.options.method}`;
  if (!canRetry(invocation, error)) return rejectWith(endpoint, invocation, error);

  retryLater(endpoint, invocation, error);
  // Under the same id the peer would only repeat its answer.
  endpoint.invocations.delete(invocation.id);
  invocation.reachedPeer = false;
  assignId(endpoint, invocation);
}
