import { nextMicrotask } from '../../base/timers';
import { membersOf, toBurst, toRow } from '../wire/burst';
import { isControl } from '../wire/control';
import type { Message } from '../wire/message';
import { dequeue, markSent, toWire, transmit } from './queue';
import { snapshot, UNFIT } from './snapshot';
import type { Endpoint, Parcel } from './state';

// Posting a message costs far more than its content. So while many calls are in flight, the calls
// and answers of one tick go out as one, to a peer that has said that it takes those.
// Notifications never wait: a worker may report its progress from a loop that does not yield.

/** With fewer calls in flight, each message goes out at once. */
const MIN_LOAD = 16;
/** A burst leaves when it has this many members, so that the peer can start on them. */
const MAX_BURST = 128;

/** The parcels that wait for the end of the tick, and their messages as they were when sent. */
export interface Burst {
  parcels: Parcel[];
  rows: unknown[];
}

function startBurst(endpoint: Endpoint): Burst {
  endpoint.burst = { parcels: [], rows: [] };
  nextMicrotask(() => sendBurst(endpoint));
  return endpoint.burst;
}

/** Holds a parcel until the end of the tick, if that pays. Returns whether it did. */
export function addToBurst(endpoint: Endpoint, parcel: Parcel): boolean {
  const { invocations, unanswered, inbox } = endpoint;
  const message = parcel.frame as Message;
  const isBusy = endpoint.burst || invocations.size + unanswered + inbox.size > MIN_LOAD;
  if (!isBusy || !endpoint.peerTakesBursts || message.id === undefined || isControl(message)) {
    return false;
  }
  // The sender may change its params as soon as it has control again.
  const row = toRow(message, endpoint.instanceId, snapshot);
  if (row.includes(UNFIT)) return false;

  dequeue(endpoint, parcel);
  const { parcels, rows } = endpoint.burst ?? startBurst(endpoint);
  for (const value of row) rows.push(value);
  parcels.push(parcel);
  parcel.state = 'sent';
  if (parcels.length === MAX_BURST) sendBurst(endpoint);
  return true;
}

/** Sends what is held for the end of the tick. */
export function sendBurst(endpoint: Endpoint): void {
  const { burst } = endpoint;
  if (!burst) return;
  endpoint.burst = undefined;
  const frame = toWire(endpoint, toBurst(burst.rows, endpoint.instanceId));
  try {
    endpoint.driver.send(frame);
  } catch {
    // One by one, each meets its own fate.
    const messages = membersOf(frame) as Message[];
    for (const [index, parcel] of burst.parcels.entries()) {
      if (parcel.state === 'sent') parcel.state = 'unsent';
      if (parcel.state === 'unsent') transmit(endpoint, parcel, messages[index]!);
    }
    return;
  }
  for (const parcel of burst.parcels) markSent(endpoint, parcel);
}
