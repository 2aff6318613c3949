import { Code, failure } from '../../base/errors';
import { postPlain } from '../../base/post-plain';
import { toWireError } from '../../base/wire-error';
import { isControl } from '../wire/control';
import type { Message } from '../wire/message';
import { log, measured } from './monitor';
import type { Endpoint, Parcel } from './state';

// Hands parcels to the driver, and holds them in order while it can't take them.

export const disconnected = (subject: string): Error =>
  failure(Code.Disconnected, 'Disconnected', subject);

const isReady = ({ driver, greeted, ended }: Endpoint): unknown =>
  !ended && driver.status === 'online' && (greeted || !driver.needsGreeting);

const subjectOf = ({ frame }: Parcel): string => (frame as Message).method ?? 'answer';

/** What counts against the limit and in the metrics. */
const weightOf = ({ frame }: Parcel): number =>
  Array.isArray(frame) ? frame.length : +!isControl(frame);

export function release(endpoint: Endpoint, parcel: Parcel): void {
  if (endpoint.queue.size && endpoint.queue.delete(parcel))
    endpoint.metrics.queuedMessages -= weightOf(parcel);
  measured(endpoint);
}

function drop(endpoint: Endpoint, parcel: Parcel, error: Error): void {
  release(endpoint, parcel);
  parcel.fail?.(error);
}

function hold(endpoint: Endpoint, parcel: Parcel): void {
  const { queue, metrics } = endpoint;
  if (endpoint.ended) return drop(endpoint, parcel, disconnected(subjectOf(parcel)));
  if (!parcel.fail || queue.has(parcel)) return;
  queue.add(parcel);
  measured(endpoint);
  if ((metrics.queuedMessages += weightOf(parcel)) > endpoint.maxQueueSize) {
    drop(endpoint, parcel, failure(Code.SendFailed, 'Over maxQueueSize', subjectOf(parcel)));
  }
}

function transmit(endpoint: Endpoint, parcel: Parcel): void {
  try {
    postPlain(parcel.frame, (frame) => endpoint.driver.send(frame));
  } catch (cause) {
    if (!isReady(endpoint)) return hold(endpoint, parcel);
    const subject = `${subjectOf(parcel)} (${toWireError(cause).message})`;
    return drop(
      endpoint,
      parcel,
      failure(Code.SendFailed, 'Send failed', subject, undefined, { cause }),
    );
  }
  parcel.sent = true;
  endpoint.metrics.messagesSent += weightOf(parcel);
  release(endpoint, parcel);
  log(endpoint, 'debug', 'Sent', parcel.frame as Message);
}

export function post(endpoint: Endpoint, parcel: Parcel): void {
  (parcel.fail && !endpoint.queue.size && isReady(endpoint) ? transmit : hold)(endpoint, parcel);
}

export function flush(endpoint: Endpoint): void {
  // A synchronous driver may lead back here. What it adds to the queue, this loop will reach.
  if (endpoint.flushing) return;
  endpoint.flushing = true;
  for (const parcel of endpoint.queue) (isReady(endpoint) ? transmit : hold)(endpoint, parcel);
  endpoint.flushing = false;
}
