import { Code, failure } from '../../base/errors';
import { postPlain } from '../../base/post-plain';
import { toWireError } from '../../base/wire-error';
import { isControl } from '../wire/control';
import type { Frame, Message } from '../wire/message';
import { CHUNK } from '../wire/streams';
import { copyToKeep } from './copy-to-keep';
import { log, metricsChanged } from './monitor';
import type { Endpoint, Parcel } from './state';

// Hands parcels to the driver, and holds them in order while it can't take them.

/** It tells why the last connection ended, as far as the driver has said. */
export function disconnected({ lastLoss = {} }: Endpoint, subject: string): Error {
  const { code, reason, error } = lastLoss;
  const data = code === undefined && reason === undefined ? undefined : { code, reason };
  const options = error === undefined ? undefined : { cause: error };
  return failure(Code.Disconnected, 'Disconnected', subject, data, options);
}

export const cleared = (subject: string): Error =>
  failure(Code.SendFailed, 'Queue cleared', subject);

export function isConnected({ driver, peerListens, ended }: Endpoint): boolean {
  return !ended && driver.status === 'online' && (peerListens || !driver.needsGreeting);
}

/**
 * Answers pass an `onConnect` listener, as the peer may ask something before it lets us log in. So
 * do the chunks that go before an answer.
 */
export function mayLeave(endpoint: Endpoint, { onlyOn, frame }: Parcel): boolean {
  const { connection } = endpoint;
  if (!connection || !isConnected(endpoint)) return false;
  if (onlyOn) return onlyOn === connection;
  return connection.holds === 0 || !('method' in frame) || frame.method === CHUNK;
}

/** Whether it would wait in vain. */
export const isStranded = (endpoint: Endpoint, { onlyOn }: Parcel): boolean =>
  Boolean(endpoint.ended) || (onlyOn !== undefined && onlyOn !== endpoint.connection);

const subjectOf = ({ frame }: Parcel): string => (frame as Message).method ?? 'answer';

/** How many messages a parcel counts as, against the limit and in the metrics. */
function countOf({ frame }: Parcel): number {
  if (Array.isArray(frame)) return frame.length;
  return isControl(frame) ? 0 : 1;
}

/** The message as it goes on the wire: with no envelope, only the members that JSON-RPC defines. */
export function toWire({ envelope }: Endpoint, message: Message): Message {
  if (envelope) return message;
  const { from, to, metadata, ...plain } = message;
  const { error } = plain;
  if (error) plain.error = { code: error.code, message: error.message, data: error.data };
  return plain;
}

/** Takes a parcel out of the queue, if it is in it. */
export function dequeue(endpoint: Endpoint, parcel: Parcel): void {
  const { queue, metrics } = endpoint;
  if (queue.size === 0 || !queue.has(parcel)) return;
  queue.delete(parcel);
  metrics.queuedMessages -= countOf(parcel);
  metricsChanged(endpoint);
  if (queue.size === 0) endpoint.onIdle?.();
}

export function failParcel(endpoint: Endpoint, parcel: Parcel, error: unknown): void {
  dequeue(endpoint, parcel);
  if (parcel.state !== 'withdrawn') parcel.onFailure?.(error);
}

export function strand(endpoint: Endpoint, parcel: Parcel): void {
  failParcel(endpoint, parcel, disconnected(endpoint, subjectOf(parcel)));
}

function asItIsNow(frame: Frame): Frame {
  if (Array.isArray(frame)) return frame;
  if (frame.params) return { ...frame, params: copyToKeep(frame.params) };
  return frame.result ? { ...frame, result: copyToKeep(frame.result) } : frame;
}

export function enqueue(endpoint: Endpoint, parcel: Parcel): void {
  const { queue, metrics } = endpoint;
  if (isStranded(endpoint, parcel)) return strand(endpoint, parcel);
  if (parcel.state === 'withdrawn' || queue.has(parcel)) return;
  parcel.frame = asItIsNow(parcel.frame);
  queue.add(parcel);
  metrics.queuedMessages += countOf(parcel);
  metricsChanged(endpoint);
  // One that only waits for an interceptor is about to leave.
  if (metrics.queuedMessages > endpoint.maxQueueSize && !mayLeave(endpoint, parcel)) {
    failParcel(endpoint, parcel, failure(Code.SendFailed, 'Over maxQueueSize', subjectOf(parcel)));
  }
}

export function markSent(endpoint: Endpoint, parcel: Parcel): void {
  parcel.state = 'sent';
  dequeue(endpoint, parcel);
  endpoint.metrics.messagesSent += countOf(parcel);
  metricsChanged(endpoint);
  log(endpoint, 'debug', 'Sent', parcel.frame as Message);
}

export function transmit(endpoint: Endpoint, parcel: Parcel, frame: Frame): void {
  try {
    postPlain(frame, (plain) => endpoint.driver.send(plain));
  } catch (cause) {
    // A driver may find out only now that it is offline.
    if (!isConnected(endpoint)) return enqueue(endpoint, parcel);
    const subject = `${subjectOf(parcel)} (${toWireError(cause).message})`;
    const error = failure(Code.SendFailed, 'Send failed', subject, undefined, { cause });
    return failParcel(endpoint, parcel, error);
  }
  markSent(endpoint, parcel);
}
