import { onAbort, reasonOf } from '../../base/abort';
import { Code, failure, NexusError } from '../../base/errors';
import { afterShared, MANY_WAITS } from '../../base/shared-timer';
import { after, type Cancel } from '../../base/timers';
import { fromWireError, isUnknownOutcome } from '../../base/wire-error';
import { CANCEL, control, DONE, notice, type ControlParams } from '../wire/control';
import type { Message, MessageId } from '../wire/message';
import { toAppKey } from './keys';
import { log, metricsChanged, report } from './monitor';
import type { InvokeOptions } from './options';
import { dequeue } from './queue';
import { compose, send } from './send';
import type { CallPlan, Endpoint, Invocation, Parcel } from './state';

// The calls that an endpoint makes:
//
//   invoke ──▶ trying ── result ──▶ resolved
//               │  ▲ └── failure that is final, abort, destroy ──▶ rejected
//   failure, and│  │ retryDelay
//   retries left▼  │
//              waiting      (a late result or an abort also ends the wait)

const RETRIED: number[] = [Code.Timeout, Code.SendFailed, Code.Disconnected, Code.InternalError];

/** The ms in which a peer that had the call has to say that it still has it. */
const PROBE_TIMEOUT = 1000;
/** The names of peers are kept, so their number is limited. */
const MAX_BYSTANDERS = 1000;

export const destroyed = (subject: string): Error =>
  failure(Code.Destroyed, 'Endpoint destroyed', subject);

export function invoke(
  endpoint: Endpoint,
  options: InvokeOptions,
  plan: CallPlan = {},
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const { method, signal, idempotencyKey, retryCount = 0 } = options;
    if (endpoint.destroyed) throw destroyed(method);
    if (signal?.aborted) throw reasonOf(signal);
    if (idempotencyKey && !endpoint.envelope) {
      throw failure(Code.InvalidRequest, 'An idempotencyKey needs `envelope: true`', method);
    }
    const invocation: Invocation = {
      options,
      resolve,
      reject,
      startedAt: performance.now(),
      retriesLeft: retryCount,
      plan,
      triesFailed: 0,
      // Only a gateway names a first attempt.
      key: plan.firstAttempt ? idempotencyKey : toAppKey(idempotencyKey),
      attempt: plan.firstAttempt ?? 1,
      holder: undefined,
      probing: false,
      bystanders: undefined,
      id: '',
      slot: 0,
      serial: 0,
      firstSerial: 0,
      parcel: undefined,
      reachedPeer: false,
      mayHaveRun: false,
      firstSent: undefined,
      cancelTimer: undefined,
      unwatch: signal && onAbort(signal, () => giveUp(endpoint, invocation, reasonOf(signal))),
    };
    endpoint.invocations.add(invocation);
    plan.onAbandon?.((reason) => {
      if (endpoint.invocations.has(invocation)) giveUp(endpoint, invocation, reason);
    });
    if (retryCount > 0) invocation.key ??= endpoint.invocations.keyFor(invocation);
    endpoint.metrics.pendingMessages++;
    metricsChanged(endpoint);
    plan.onStart?.(invocation);
    startTry(endpoint, invocation);
  });
}

function composeTry(
  endpoint: Endpoint,
  { options, id, key, attempt, holder }: Invocation,
): Message {
  const message = compose(endpoint, options, id);
  if (key) {
    // Not a spread: adding a member to its result is slow in V8.
    const { ...metadata } = message.metadata ?? {};
    metadata.nexusKey = key;
    metadata.nexusKeyFrom = endpoint.instanceId;
    metadata.nexusAttempt = attempt;
    message.metadata = metadata;
  }
  if (holder) message.to = holder;
  return message;
}

function startTry(endpoint: Endpoint, invocation: Invocation): void {
  const parcel: Parcel = {
    frame: composeTry(endpoint, invocation),
    onFailure: (error) => failTry(endpoint, invocation, error),
    state: 'unsent',
    onlyOn: invocation.plan.onlyOn,
  };
  invocation.parcel = parcel;
  invocation.probing = invocation.holder !== undefined;
  send(endpoint, parcel);
  // The timer is set last: the peer is at work meanwhile, and a synchronous one has answered.
  if (invocation.parcel === parcel) startTimer(endpoint, invocation);
}

/** `waited` is the ms that this try has spent in the queue already. */
function startTimer(endpoint: Endpoint, invocation: Invocation, waited = 0): void {
  const { options, retriesLeft, plan, probing, parcel } = invocation;
  const usualTimeout = options.timeout ?? endpoint.timeout;
  const timeout = retriesLeft > 0 ? usualTimeout : (plan.lastTryTimeout ?? usualTimeout);
  const ms = probing ? Math.min(timeout, PROBE_TIMEOUT) : timeout;
  const wasSent = parcel?.state === 'sent';
  invocation.cancelTimer?.();
  if (ms === Infinity) return;
  invocation.cancelTimer = afterTimeout(endpoint, invocation, ms, () => {
    // The silence of a holder means nothing until it has been asked.
    if (invocation.probing && !wasSent) {
      const mayGoOn = parcel?.state === 'sent' || waited + ms < timeout;
      if (mayGoOn) return startTimer(endpoint, invocation, waited + ms);
      invocation.probing = false;
    }
    failTry(endpoint, invocation, failure(Code.Timeout, 'Request timeout', options.method));
  });
}

function afterTimeout(
  endpoint: Endpoint,
  { options }: Invocation,
  ms: number,
  fn: () => void,
): Cancel {
  // A retry has to start in its own caller's async context, and so needs a timer of its own.
  const mayShare = endpoint.invocations.size > MANY_WAITS && !options.retryCount;
  return mayShare ? afterShared(endpoint, ms, fn) : after(ms, fn);
}

function endTry(endpoint: Endpoint, invocation: Invocation): void {
  const { parcel } = invocation;
  invocation.cancelTimer?.();
  if (!parcel) return;
  if (parcel.state === 'sent') {
    invocation.reachedPeer = true;
    invocation.mayHaveRun = true;
  }
  invocation.parcel = undefined;
  invocation.probing = false;
  parcel.state = 'withdrawn';
  dequeue(endpoint, parcel);
}

function canRetry(endpoint: Endpoint, invocation: Invocation, error: unknown): error is NexusError {
  const { retriesLeft, options, triesFailed } = invocation;
  if (retriesLeft === 0 || endpoint.ended || !(error instanceof NexusError)) return false;
  try {
    return options.retryIf ? options.retryIf(error, triesFailed + 1) : RETRIED.includes(error.code);
  } catch (mistake) {
    report(endpoint, mistake);
    return false;
  }
}

function retryLater(endpoint: Endpoint, invocation: Invocation, error: NexusError): void {
  const { parcel, options } = invocation;
  // The answer to a try that had timed out may come during the wait, which then goes on.
  if (!parcel) return;
  endTry(endpoint, invocation);
  log(endpoint, 'warn', error.message, parcel.frame as Message);
  invocation.cancelTimer = after(options.retryDelay ?? 1000, () => {
    invocation.retriesLeft--;
    invocation.triesFailed++;
    startTry(endpoint, invocation);
  });
}

/** Ends a try that got no answer. */
export function failTry(endpoint: Endpoint, invocation: Invocation, error: unknown): void {
  if (invocation.probing && !endpoint.ended && isUnknownOutcome(error)) {
    // The holder is gone. That has not cost a try, and the call is for any peer again.
    endTry(endpoint, invocation);
    invocation.holder = undefined;
    startTry(endpoint, invocation);
  } else if (canRetry(endpoint, invocation, error)) {
    retryLater(endpoint, invocation, error);
  } else {
    giveUp(endpoint, invocation, error);
  }
}

function finish(endpoint: Endpoint, invocation: Invocation): void {
  endTry(endpoint, invocation);
  invocation.unwatch?.();
  endpoint.invocations.delete(invocation);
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

/** `SendFailed` says that a call has had no effect, which is not known if an earlier try went out. */
function truthAbout<Given>({ mayHaveRun, options }: Invocation, error: Given): Given | NexusError {
  if (!mayHaveRun || !(error instanceof NexusError) || error.code !== Code.SendFailed) return error;
  const summary = 'No answer, and not sent again';
  return failure(Code.Disconnected, summary, options.method, undefined, { cause: error });
}

/** Rejects a call, and cancels it at a peer that may still be at work on it. */
export function giveUp(endpoint: Endpoint, invocation: Invocation, error: unknown): void {
  rejectWith(endpoint, invocation, truthAbout(invocation, error));
  if (!invocation.reachedPeer) return;
  const params: ControlParams = { id: invocation.id };
  // To a handler's circuit breaker a deadline that has passed is a failure, and an abort is none.
  if (error instanceof NexusError && error.code === Code.Timeout) params.timedOut = true;
  const frame = control(CANCEL, endpoint.instanceId, params);
  if (invocation.options.to) frame.to = invocation.options.to;
  send(endpoint, { frame, state: 'unsent' });
}

function sayDone(
  endpoint: Endpoint,
  peer: string | undefined,
  id: MessageId,
  retrying: boolean,
): void {
  const frame = notice(DONE, endpoint.instanceId, peer, retrying ? { id, retrying } : { id });
  send(endpoint, { frame, state: 'unsent' });
}

/** The caller for whom a gateway has sent this call has its outcome from elsewhere. */
export function passOnDone(endpoint: Endpoint, invocation: Invocation): void {
  invocation.retriesLeft = 0;
  sayDone(endpoint, undefined, invocation.id, false);
}

/** A peer of a shared medium says that it has a call: at work, or `untaken` by any handler so far. */
export function takeHeld(endpoint: Endpoint, peer: string, held: ControlParams): void {
  const { id, untaken, idle, forwarded } = held;
  const wantsDone = untaken || forwarded;
  const invocation = endpoint.invocations.get(id);
  if (!invocation) {
    const { invocations } = endpoint;
    if (wantsDone && invocations.hasMade(id))
      sayDone(endpoint, peer, id, invocations.isRetried(id));
    return;
  }
  if (wantsDone) {
    invocation.bystanders ??= new Set();
    if (invocation.bystanders.size < MAX_BYSTANDERS) invocation.bystanders.add(peer);
  }
  if (idle || invocation.options.to) return;
  // A peer with a handler comes before one whose listeners may only look on.
  if (!invocation.holder || (!untaken && invocation.bystanders?.has(invocation.holder))) {
    invocation.holder = peer;
  }
  if (!invocation.probing || invocation.holder !== peer) return;
  invocation.probing = false;
  if (invocation.parcel) startTimer(endpoint, invocation);
}

function errorIn(invocation: Invocation, member: NonNullable<Message['error']>): NexusError {
  const error = truthAbout(invocation, fromWireError(member));
  // JSON-RPC's own wording does not say which.
  if (error.message === 'Method not found') error.message += `: ${invocation.options.method}`;
  return error;
}

export function takeAnswer(endpoint: Endpoint, invocation: Invocation, answer: Message): void {
  const error = answer.error && errorIn(invocation, answer.error);
  const retrying = canRetry(endpoint, invocation, error);
  invocation.bystanders?.forEach((peer) => sayDone(endpoint, peer, invocation.id, retrying));
  invocation.bystanders = undefined;
  if (!error) return resolveWith(endpoint, invocation, answer.result);
  if (!retrying) return rejectWith(endpoint, invocation, error);

  // A holder that fails a retry without saying that it has the call has lost its bus, or is closing.
  if (invocation.probing) invocation.holder = undefined;
  retryLater(endpoint, invocation, error);
  // While the outcome is unknown, the next try has to reach the same run.
  if (!isUnknownOutcome(error)) {
    invocation.attempt++;
    invocation.holder = undefined;
    invocation.mayHaveRun = false;
  }
  // Under the same id, a peer that knows no keys would only repeat its answer.
  endpoint.invocations.assignId(invocation);
  invocation.reachedPeer = false;
}
