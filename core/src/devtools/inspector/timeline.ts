import type { AnyNexus, TraceRecord } from 'nexus-bus';
import { Ring } from '../../base/ring';
import { trackCauses } from '../causes';
import { HeldBack } from '../held-back';
import { capture } from './capture';
import { matches, quote } from './near-miss';
import { preview } from './preview';
import { createRow, type Row } from './row';
import { duration } from './words';

const MAX_ROWS = 1000;
const MAX_INCIDENTS = 10;

type Entering = Extract<TraceRecord, { payload: unknown }>;

/** Folds the records of a trace into one row for each event and request. */
export class Timeline {
  rows = new Ring<Row>(MAX_ROWS);
  readonly #bus: AnyNexus;
  readonly #causeOf = trackCauses();
  readonly #byId = new Map<number, Row>();
  #held = new HeldBack<Row>();

  constructor(bus: AnyNexus) {
    this.#bus = bus;
  }

  clear(): void {
    this.rows = new Ring(MAX_ROWS);
    this.#byId.clear();
    this.#held = new HeldBack();
  }

  take(record: TraceRecord, now: number): void {
    const cause = this.#causeOf(record);
    if (record.type === 'destroy') {
      for (const row of this.rows.toArray()) row.watch.enter(now, undefined);
    } else if (record.type === 'emit' || record.type === 'request') {
      const held = this.#held.release(record, now);
      const row = held && !held.isGone ? held : this.#add(record, now, held?.cause ?? cause);
      row.lane = record.priority;
      row.remote = record.remote;
      row.watch.enter(now, 'lane');
      row.id = record.id;
      this.#byId.set(record.id, row);
    } else if ('id' in record || 'payload' in record) {
      const isNew = record.id === undefined && 'payload' in record;
      const row = isNew ? this.#entering(record, now, cause) : this.#byId.get(record.id!);
      if (row) this.#update(row, record, now);
      else if (record.type === 'error') this.#update(this.#add(record, now), record, now);
    }
  }

  /** The row of an event that has no id. The error of a middleware follows its `drop` record. */
  #entering(record: Entering, now: number, cause?: string): Row {
    const last = this.rows.newest;
    const isSame = record.type === 'error' && last?.droppedBy && last.name === record.event;
    return isSame && !last.errors ? last : this.#add(record, now, cause);
  }

  #add(record: Entering, now: number, cause?: string): Row {
    const type = record.type === 'request' ? 'request' : 'emit';
    const row = createRow(type, record.event, capture(record.payload), now);
    row.cause = cause;
    const gone = this.rows.add(row);
    if (gone) {
      gone.isGone = true;
      this.#byId.delete(gone.id!);
    }
    return row;
  }

  /** One number for all names would also keep a mistyped one, and so says nothing of intent. */
  #isKept(name: string): boolean {
    // A bus without `replay()` has no such option.
    const { replayMemory = 0 } = this.#bus.config;
    if (typeof replayMemory === 'number') return false;
    const key = Object.hasOwn(replayMemory, name)
      ? name
      : Object.keys(replayMemory).findLast((pattern) => matches(pattern, name));
    return key !== undefined && replayMemory[key]! > 0;
  }

  #update(row: Row, record: TraceRecord, now: number): void {
    const isEvent = row.type === 'emit';
    const enter: typeof row.watch.enter = (...change) => {
      // The reply has stopped the watch for good.
      if (!row.reply) row.watch.enter(...change);
    };
    const note = (text: string): void => {
      if (row.incidents.length < MAX_INCIDENTS) row.incidents.push(text);
    };

    switch (record.type) {
      case 'drop':
        row.dropped = true;
        row.droppedBy = record.middleware;
        if (!isEvent) enter(now, 'open');
        break;
      case 'answer':
        note(
          `The middleware ${quote(record.middleware)} ${record.ok ? 'answered' : 'refused'} it.`,
        );
        break;
      case 'delay':
        enter(now, 'chaos', { ms: record.delay, then: 'lane' });
        if (isEvent) this.#held.hold(record, now, row);
        break;
      case 'deliver':
        // Since its delivery in one lane, it has been waiting in another.
        if (isEvent && row.deliveredAt !== undefined) enter(row.deliveredAt, 'lane');
        enter(now, 'work');
        break;
      case 'delivered':
        row.listeners = (row.listeners ?? 0) + record.listeners;
        row.deliveredAt = now;
        row.hadBystander = !row.listeners && this.#bus.listenerCount(row.name) > 0;
        row.isKept = isEvent && !row.listeners && this.#isKept(row.name);
        if (isEvent) enter(now, undefined);
        else if (!row.listeners) enter(now, 'lane');
        break;
      case 'open':
        row.wasOpen = !record.sent;
        enter(now, record.sent ? 'remote' : 'open');
        break;
      case 'retry':
        row.retries++;
        note(
          `Try ${record.attempt} failed with ${preview(record.error, 200)}. ` +
            `Next try after ${duration(record.delay)}.`,
        );
        if (!isEvent) enter(now, 'backoff', { ms: record.delay, then: 'work' });
        break;
      case 'reply':
        enter(now, undefined);
        row.reply = { at: now, ok: record.ok, value: capture(record.value, 'reply') };
        break;
      case 'error':
        row.errors++;
        note(`Failed with ${preview(record.error, 200)}`);
    }
  }
}
