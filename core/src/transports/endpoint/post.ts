import type { Message } from '../wire/message';
import { addToBurst, sendBurst } from './bursts';
import { intercept, isActive } from './interceptors';
import { enqueue, failParcel, isStranded, mayLeave, strand, toWire, transmit } from './queue';
import type { Endpoint, Parcel } from './state';

// Chooses a parcel's way to the driver: at once, in a burst, through interceptors, or by the queue.

/**
 * Takes a parcel through the interceptors that run at sending. It stays in the queue meanwhile, as
 * it was: if the connection ends first, they see it anew on the next.
 */
function interceptAndTransmit(endpoint: Endpoint, parcel: Parcel): void {
  const { connection, departing } = endpoint;
  if (parcel.leavingOn === connection) return;
  parcel.leavingOn = connection;
  enqueue(endpoint, parcel);
  const isDue = (): boolean => endpoint.connection === connection && endpoint.queue.has(parcel);
  const pass = (message: Message): void => {
    if (isDue()) transmit(endpoint, parcel, toWire(endpoint, message));
  };
  const fail = (error: unknown): void => {
    if (isDue()) failParcel(endpoint, parcel, error);
  };
  intercept(departing, parcel.frame as Message, pass, fail);
}

function depart(endpoint: Endpoint, parcel: Parcel): void {
  const { frame } = parcel;
  const isIntercepted = isActive(endpoint.departing) && !Array.isArray(frame);
  if (!isIntercepted && addToBurst(endpoint, parcel)) return;
  sendBurst(endpoint);
  if (isIntercepted) interceptAndTransmit(endpoint, parcel);
  else transmit(endpoint, parcel, frame);
}

/** Transmits a parcel now, unless it has to wait for the driver or behind others. */
export function post(endpoint: Endpoint, parcel: Parcel): void {
  if (parcel.state === 'withdrawn') return;
  if (!endpoint.flushing && mayLeave(endpoint, parcel)) depart(endpoint, parcel);
  else enqueue(endpoint, parcel);
}

/** Transmits what waits, or fails it if it never can be. */
export function flush(endpoint: Endpoint): void {
  // A synchronous driver may lead back here. What it adds to the queue, this loop will reach.
  if (endpoint.flushing) return;
  endpoint.flushing = true;
  for (const parcel of endpoint.queue) {
    if (mayLeave(endpoint, parcel)) depart(endpoint, parcel);
    else if (isStranded(endpoint, parcel)) strand(endpoint, parcel);
  }
  endpoint.flushing = false;
}
