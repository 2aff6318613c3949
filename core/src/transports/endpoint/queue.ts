import { Code, failure } from '../../base/errors';
import { postPlain } from '../../base/post-plain';
import { toWireError } from '../../base/wire-error';
import { isControl } from '../wire/control';
import type { Message } from '../wire/message';
import { log, metricsChanged } from './monitor';
import type { Endpoint, Parcel } from './state';

// Hands parcels to the driver, and holds them in order while it can't take them.

export const disconnected = (subject: string): Error =>
  failure(Code.Disconnected, 'Disconnected', subject);

function canTransmit({ driver, peerListens, ended }: Endpoint): boolean {
  return !ended && driver.status === 'online' && (peerListens || !driver.needsGreeting);
}

const subjectOf = ({ frame }: Parcel): string => (frame as Message).method ?? 'answer';

/** How many messages a parcel counts as, against the limit and in the metrics. */
function countOf({ frame }: Parcel): number {
  if (Array.isArray(frame)) return frame.length;
  return isControl(frame) ? 0 : 1;
}

/** Takes a parcel out of the queue, if it is in it. */
export function dequeue(endpoint: Endpoint, parcel: Parcel): void {
  const { queue, metrics } = endpoint;
  if (queue.size === 0 || !queue.has(parcel)) return;
  queue.delete(parcel);
  metrics.queuedMessages -= countOf(parcel);
  metricsChanged(endpoint);
}

export function failParcel(endpoint: Endpoint, parcel: Parcel, error: unknown): void {
  dequeue(endpoint, parcel);
  if (parcel.state !== 'withdrawn') parcel.onFailure?.(error);
}

function enqueue(endpoint: Endpoint, parcel: Parcel): void {
  const { queue, metrics } = endpoint;
  if (endpoint.ended) return failParcel(endpoint, parcel, disconnected(subjectOf(parcel)));
  if (parcel.state === 'withdrawn' || queue.has(parcel)) return;
  queue.add(parcel);
  metrics.queuedMessages += countOf(parcel);
  metricsChanged(endpoint);
  if (metrics.queuedMessages > endpoint.maxQueueSize) {
    failParcel(endpoint, parcel, failure(Code.SendFailed, 'Over maxQueueSize', subjectOf(parcel)));
  }
}

function transmit(endpoint: Endpoint, parcel: Parcel): void {
  try {
    postPlain(parcel.frame, (frame) => endpoint.driver.send(frame));
  } catch (cause) {
    // A driver may find out only now that it is offline.
    if (!canTransmit(endpoint)) return enqueue(endpoint, parcel);
    const subject = `${subjectOf(parcel)} (${toWireError(cause).message})`;
    const error = failure(Code.SendFailed, 'Send failed', subject, undefined, { cause });
    return failParcel(endpoint, parcel, error);
  }
  parcel.state = 'sent';
  dequeue(endpoint, parcel);
  endpoint.metrics.messagesSent += countOf(parcel);
  metricsChanged(endpoint);
  log(endpoint, 'debug', 'Sent', parcel.frame as Message);
}

/** Transmits a parcel now, unless it has to wait for the driver or behind others. */
export function post(endpoint: Endpoint, parcel: Parcel): void {
  if (parcel.state === 'withdrawn') return;
  if (endpoint.queue.size === 0 && canTransmit(endpoint)) transmit(endpoint, parcel);
  else enqueue(endpoint, parcel);
}

/** Transmits what waits, or fails it if the endpoint has ended. */
export function flush(endpoint: Endpoint): void {
  // A synchronous driver may lead back here. What it adds to the queue, this loop will reach.
  if (endpoint.flushing) return;
  endpoint.flushing = true;
  for (const parcel of endpoint.queue) {
    if (canTransmit(endpoint)) transmit(endpoint, parcel);
    else if (endpoint.ended) failParcel(endpoint, parcel, disconnected(subjectOf(parcel)));
  }
  endpoint.flushing = false;
}
