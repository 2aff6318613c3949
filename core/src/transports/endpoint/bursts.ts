import { nextMicrotask } from '../../base/timers';
import { isControl } from '../wire/control';
import type { Message } from '../wire/message';
import { dequeue, markSent, transmit } from './queue';
import type { Endpoint, Parcel } from './state';

// Posting a message costs far more than its content. So while many calls are in flight, the calls
// and answers of one tick go out as an array, to a peer that has said that it takes those.
// Notifications never wait: a worker may report its progress from a loop that does not yield.

/** With fewer calls in flight, each message goes out at once. */
const MIN_LOAD = 16;
/** A burst leaves when it has this many members, so that the peer can start on them. */
const MAX_BURST = 64;
/** The objects and members that are worth copying. A larger message gains little from a burst. */
const MAX_PARTS = 64;

/** A parcel that waits for the end of the tick, and its message as it was when it was sent. */
export interface Held {
  parcel: Parcel;
  message: Message;
}

/** A copy of a message, or `undefined` unless it is a small tree of plain data. */
function snapshot(message: Message): Message | undefined {
  const seen: unknown[] = [];
  let parts = 0;

  function copy(value: unknown): unknown {
    if (typeof value === 'function' || typeof value === 'symbol') parts = Infinity;
    if (typeof value !== 'object' || value === null) return value;
    const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
    if (!isPlain || seen.includes(value) || (value as unknown[]).length > MAX_PARTS) {
      parts = Infinity;
      return undefined;
    }
    seen.push(value);
    const result = (Array.isArray(value) ? value.slice() : { ...value }) as Record<string, unknown>;
    for (const name in value) {
      if (++parts > MAX_PARTS) break;
      result[name] = copy((value as Record<string, unknown>)[name]);
    }
    return result;
  }

  try {
    // The other members are the endpoint's own strings.
    const { params, result, error, metadata } = message;
    const held = { ...message };
    if (params) held.params = copy(params);
    if (result) held.result = copy(result);
    if (error) held.error = copy(error) as typeof error;
    if (metadata) held.metadata = copy(metadata) as typeof metadata;
    return parts > MAX_PARTS ? undefined : held;
  } catch {
    // A getter has thrown. It will again for the driver, which fails that one message.
    return undefined;
  }
}

/** Holds a parcel until the end of the tick, if that pays. Returns whether it did. */
export function addToBurst(endpoint: Endpoint, parcel: Parcel): boolean {
  const { burst, invocations, unanswered, inbox } = endpoint;
  const frame = parcel.frame as Message;
  const isBusy = burst.length > 0 || invocations.size + unanswered + inbox.size > MIN_LOAD;
  if (!isBusy || !endpoint.peerTakesBursts || frame.id === undefined || isControl(frame)) {
    return false;
  }
  // The sender may change its params as soon as it has control again.
  const message = snapshot(frame);
  if (!message) return false;

  dequeue(endpoint, parcel);
  parcel.state = 'sent';
  burst.push({ parcel, message });
  if (burst.length === 1) nextMicrotask(() => sendBurst(endpoint));
  if (burst.length === MAX_BURST) sendBurst(endpoint);
  return true;
}

/** Sends what is held for the end of the tick. */
export function sendBurst(endpoint: Endpoint): void {
  const { burst } = endpoint;
  if (burst.length === 0) return;
  endpoint.burst = [];
  try {
    endpoint.driver.send(burst.map(({ message }) => message));
  } catch {
    // One by one, each meets its own fate.
    for (const { parcel, message } of burst) {
      if (parcel.state === 'sent') parcel.state = 'unsent';
      if (parcel.state === 'unsent') transmit(endpoint, parcel, message);
    }
    return;
  }
  for (const { parcel } of burst) markSent(endpoint, parcel);
}
