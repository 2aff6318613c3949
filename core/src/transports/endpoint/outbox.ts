import { failure, NexusErrorCode } from '../../base/errors';
import { toWireError } from '../../base/wire-error';
import type { BaseDriver } from '../drivers/base-driver';
import { isControl } from '../wire/control';
import type { Frame, Message } from '../wire/message';
import type { Monitor } from './monitor';
import type { Config } from './options';

/** A frame on its way out, and who wants to know if it fails. */
export interface Parcel {
  frame: Frame;
  fail(error: unknown): void;
  /** Whether the driver has taken it. */
  sent?: boolean;
  /** Whether its sender has taken it back. */
  withdrawn?: boolean;
}

/** Hands parcels to the driver, and holds them in order while it can't take them. */
export interface Outbox {
  post(parcel: Parcel): void;
  withdraw(parcel: Parcel): void;
  flush(): void;
}

export const disconnected = (subject: string): Error =>
  failure(NexusErrorCode.Disconnected, 'Disconnected', subject);

const subjectOf = ({ frame }: Parcel): string => (frame as Message).method ?? 'answer';

/** What counts against the limit and in the metrics. */
const weightOf = ({ frame }: Parcel): number =>
  Array.isArray(frame) ? frame.length : +!isControl(frame);

export function createOutbox(
  driver: BaseDriver,
  { maxQueueSize }: Config,
  { metrics, count, log }: Monitor,
  isReady: () => boolean,
): Outbox {
  const queue = new Set<Parcel>();

  function release(parcel: Parcel): void {
    if (queue.delete(parcel)) count('queuedMessages', -weightOf(parcel));
  }

  function hold(parcel: Parcel): void {
    const weight = weightOf(parcel);
    if (driver.status === 'closed') {
      release(parcel);
      parcel.fail(disconnected(subjectOf(parcel)));
    } else if (queue.has(parcel)) return;
    else if (metrics.queuedMessages + weight > maxQueueSize) {
      parcel.fail(failure(NexusErrorCode.SendFailed, 'Over maxQueueSize', subjectOf(parcel)));
    } else {
      queue.add(parcel);
      count('queuedMessages', weight);
    }
  }

  function transmit(parcel: Parcel): void {
    try {
      driver.send(parcel.frame);
    } catch (cause) {
      if (!isReady()) return parcel.withdrawn ? undefined : hold(parcel);
      release(parcel);
      const subject = `${subjectOf(parcel)} (${toWireError(cause).message})`;
      return parcel.fail(
        failure(NexusErrorCode.SendFailed, 'Send failed', subject, undefined, { cause }),
      );
    }
    parcel.sent = true;
    release(parcel);
    count('messagesSent', weightOf(parcel));
    log?.('debug', 'Sent', parcel.frame as Message);
  }

  let flushing = false;
  return {
    post(parcel) {
      if (parcel.withdrawn) return;
      if (!queue.size && isReady()) transmit(parcel);
      else hold(parcel);
    },
    withdraw(parcel) {
      parcel.withdrawn = true;
      release(parcel);
    },
    flush() {
      // A synchronous driver may lead back here. What it adds to the queue, this loop will reach.
      if (flushing) return;
      flushing = true;
      for (const parcel of queue) (isReady() ? transmit : hold)(parcel);
      flushing = false;
    },
  };
}
