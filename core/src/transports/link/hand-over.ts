// How a link gives its peer the retained names that it sends:
//
// 1. It hands them over on each connection, after the `onConnect` listeners and what was queued.
// 2. That misses a link which the peer makes later, and a newcomer on a shared medium. Those ask.
// 3. Marks are sent as they are made. The side that gets one decides whether it counts.
// 4. `clearQueue` is for a change of user. What the bus has at that time is not handed over.
// 5. Nor is a value that the peer has refused as too large, or it would end each connection.

import { Code, NexusError } from '../../base/errors';
import { guard } from '../../base/guard';
import { listenToPage } from '../../base/listen-to-page';
import { onEnd, type Scope } from '../../base/scope';
import { after, nextMicrotask, now, type Cancel } from '../../base/timers';
import type { RetainedRecord, Stamp } from '../../types/retained';
import { transfers } from '../drivers/transfer';
import type { NotificationOptions } from '../endpoint/options';
import { notify } from '../endpoint/send';
import type { Connection } from '../endpoint/state';
import { CLEAR, RETAINED, VERSION } from '../wire/control';
import type { Message, Metadata } from '../wire/message';
import { unwrapParams } from '../wire/params';
import type { Link } from './link-state';
import type { NameList } from './name-lists';
import { readMarks, readStamp, toNotifications } from './retained-wire';

/** Asking is cheap and answering is not. Whoever asks more often gets one answer a while later. */
const ANSWERS_IN_PERIOD = 10;
const PERIOD = 1000;

export class HandOver {
  readonly #link: Link;
  readonly #outgoing: NameList;
  readonly #incoming: NameList;
  readonly #scope: Scope;
  /** The connection on which the last hand-over was made. */
  #doneOn?: Connection;
  /** By name, the version of an event that goes out ahead of the next hand-over, and so is left out. */
  #ahead?: Map<string, string>;
  /** The records that the bus had at the last `clearQueue`, and those that are too large. */
  #withheld?: WeakSet<RetainedRecord>;
  #mayHaveMissed: boolean;
  #periodEndsAt = 0;
  #answers = 0;
  #cancelLateAnswer?: Cancel;

  /** The lists are those of the link's events. It ends with `scope`. */
  constructor(link: Link, outgoing: NameList, incoming: NameList, scope: Scope) {
    const { endpoint } = link;
    this.#link = link;
    this.#outgoing = outgoing;
    this.#incoming = incoming;
    this.#scope = scope;
    this.#mayHaveMissed = endpoint.gotRetained === true;

    const begin = (): void => this.#begin();
    const onOpen = (endpoint.onOpen ??= new Set()).add(begin);
    onEnd(scope, () => {
      onOpen.delete(begin);
      this.#cancelLateAnswer?.();
    });
    if (link.bus.retained) onEnd(scope, this.#withholdWhenCleared());
    // Not at once: a login or an interceptor may be added on the next line.
    nextMicrotask(begin);
    if (endpoint.driver.shared) onEnd(scope, this.#beginWhenRestored());
  }

  /** What the bus is to know of an event that the link has accepted. */
  stampOf(name: string, metadata: Metadata | undefined): Stamp | undefined {
    const stamp = readStamp(metadata);
    const fromAuthority = this.#link.bus.retained?.has(name) && this.#isAuthorityOn(name);
    return fromAuthority ? { ...stamp, fromAuthority } : stamp;
  }

  /** Notes that an event is on its way, or with no version that it could not be sent. */
  noteEvent(name: string, version: string | undefined): void {
    const { bus, endpoint } = this.#link;
    const isAhead = !endpoint.connection || endpoint.connection !== this.#doneOn;
    if (!version) this.#ahead?.delete(name);
    else if (isAhead && bus.retained?.has(name)) (this.#ahead ??= new Map()).set(name, version);
  }

  /** Notes that an event did not arrive. */
  noteLoss({ method, params, metadata }: Message, error: Error): void {
    const isTooLarge = error instanceof NexusError && error.code === Code.LimitExceeded;
    if (!isTooLarge) return;
    const version = readStamp(metadata)?.version;
    const lost = this.#link.bus.retained?.read([method!]).find((record) =>
      // A message with no envelope has no version.
      version ? record.version === version : record.payload === unwrapParams(params),
    );
    if (lost) (this.#withheld ??= new WeakSet()).add(lost);
  }

  /** While there is no connection nothing is queued: the next hand-over has the marks. */
  sendMarks(marks: readonly RetainedRecord[]): void {
    const { endpoint } = this.#link;
    if (endpoint.connection && endpoint.connection === this.#doneOn) this.#send(marks);
  }

  /** Takes a control message that is about retained names, and tells whether it was one. */
  take(message: Message): boolean {
    const { method, params, from } = message;
    if (method === CLEAR) {
      this.#takeMarks(params);
    } else if (method === RETAINED) {
      const isForAll = (params as { forAll?: unknown } | undefined)?.forAll === true;
      this.#answer(this.#link.endpoint.driver.shared && !isForAll ? from : undefined);
    }
    return method === CLEAR || method === RETAINED;
  }

  #isAuthorityOn(name: string): boolean {
    return this.#incoming.has(name) && !this.#outgoing.has(name);
  }

  #withholdWhenCleared(): Cancel {
    const { bus, endpoint } = this.#link;
    const withhold = (): void => {
      this.#withheld = new WeakSet(bus.retained?.read(this.#outgoing.keys));
    };
    const onCleared = (endpoint.onCleared ??= new Set()).add(withhold);
    return () => onCleared.delete(withhold);
  }

  /** A page in the back/forward cache hears nothing of a medium that stays online meanwhile. */
  #beginWhenRestored(): Cancel {
    return listenToPage('pageshow', ({ persisted }) => {
      if (!persisted) return;
      this.#doneOn = undefined;
      this.#begin();
    });
  }

  #begin(): void {
    const { endpoint } = this.#link;
    const { connection, driver, envelope } = endpoint;
    if (this.#scope.ended || !connection || connection.holds > 0) return;
    if (connection === this.#doneOn) return;
    this.#doneOn = connection;
    const ahead = this.#ahead;
    this.#ahead = undefined;
    const records = this.#read();
    this.#send(records.filter(({ name, version }) => ahead?.get(name) !== version));

    const hasToAsk = driver.shared || this.#mayHaveMissed;
    this.#mayHaveMissed = false;
    if (!hasToAsk || !envelope || !this.#incoming.keys.length) return;
    // What this side has handed over may be stale, and all on the medium have heard it.
    const params = { version: VERSION, forAll: records.length > 0 };
    this.#notify({ method: RETAINED, params });
  }

  #read(): RetainedRecord[] {
    const { bus, endpoint } = this.#link;
    const all = bus.retained?.read(this.#outgoing.keys) ?? [];
    const records = all.filter((record) => record.cleared || !this.#withheld?.has(record));
    if (endpoint.envelope) return records;
    // With no versions, two sides that each hand over a name would swap their values.
    return records.filter(({ name }) => !this.#incoming.has(name));
  }

  #send(records: readonly RetainedRecord[], to?: string): void {
    const { endpoint, connection } = this.#link;
    if (!records.length) return;
    const sendable = records.filter(({ cleared }) => endpoint.envelope || !cleared);
    const sendAll = (): void => {
      for (const notification of toNotifications(sendable)) {
        transfers?.keepBuffers(notification.params);
        this.#notify({ ...notification, to });
      }
    };
    connection.afterEvents!(sendAll);
  }

  #notify(notification: NotificationOptions): void {
    const { bus, endpoint } = this.#link;
    const subject = { event: notification.method, payload: notification.params };
    notify(endpoint, notification, (error) => {
      guard(() => bus.config.onError(error, subject), console.error);
    });
  }

  #answer(to: string | undefined): void {
    const { bus, endpoint } = this.#link;
    // If this side is yet to begin, its hand-over is the answer.
    if (!bus.retained || endpoint.connection !== this.#doneOn || this.#cancelLateAnswer) return;
    if (now() >= this.#periodEndsAt) {
      this.#periodEndsAt = now() + PERIOD;
      this.#answers = 0;
    }
    this.#answers++;
    if (this.#answers <= ANSWERS_IN_PERIOD) return this.#send(this.#read(), to);
    this.#cancelLateAnswer = after(PERIOD, () => {
      this.#cancelLateAnswer = undefined;
      this.#answer(undefined);
    });
  }

  #takeMarks(params: unknown): void {
    const { bus, endpoint, connection } = this.#link;
    const marks = readMarks(params).filter(({ name }) => this.#isAuthorityOn(name));
    connection.clear?.(marks);
    // A client may not wipe what a server keeps for `replay`.
    if (endpoint.driver.accepted) return;
    for (const { name } of marks) {
      if (!bus.retained?.has(name)) bus.clearHistory?.(name);
    }
  }
}
