import type { NatsConnection } from '@nats-io/nats-core';
import type { Frame } from 'nexus-bus/transports';
import { after, type Cancel } from '../base/timers';

/** Lets a complaint that has arrived be handled, and keeps a busy driver from flushing without pause. */
const LINGER_MS = 100;

/**
 * The published frames that the server may still complain of. It confirms no publish, but it works in
 * order: by the time it answers a flush, it has made its complaints about all that went before.
 */
export class Unconfirmed {
  /** The number that the next frame gets. */
  nextNumber = 0;
  readonly #connection: NatsConnection;
  readonly #entries = new Map<number, { subject: string; frame: Frame }>();
  #isConfirming = false;
  #cancelTimer: Cancel | undefined;

  constructor(connection: NatsConnection) {
    this.#connection = connection;
  }

  add(subject: string, frame: Frame): void {
    this.#entries.set(this.nextNumber++, { subject, frame });
    if (!this.#isConfirming) this.#confirm();
  }

  take(number: number): Frame | undefined {
    const entry = this.#entries.get(number);
    this.#entries.delete(number);
    return entry?.frame;
  }

  /** Those of one subject, or else all. */
  takeAll(subject?: string): Frame[] {
    const entries = [...this.#entries].filter(([, entry]) => !subject || entry.subject === subject);
    return entries.map(([number]) => this.take(number)!);
  }

  clear(): void {
    this.#entries.clear();
    this.#cancelTimer?.();
  }

  #confirm(): void {
    this.#isConfirming = this.#entries.size > 0;
    if (!this.#isConfirming) return;
    const end = this.nextNumber;
    const linger = (): void => {
      if (this.#entries.size === 0) this.#isConfirming = false;
      else this.#cancelTimer = after(LINGER_MS, () => this.#forgetBefore(end));
    };
    // A flush fails when the connection drops, and then no complaint will come either.
    this.#connection.flush().then(linger, linger);
  }

  #forgetBefore(end: number): void {
    for (const number of this.#entries.keys()) {
      if (number >= end) break;
      this.#entries.delete(number);
    }
    this.#confirm();
  }
}
