import type { AnyNexus, TraceRecord } from 'nexus-bus';
import type { ProbedSubject, ProbedSubscriber } from '../../types/probe';
import { trackBatches, trackCauses } from '../causes';
import { HeldBack } from '../held-back';
import { followCall } from '../probe';
import { Capture } from './capture';
import type { Census } from './census';
import { keepingOf } from './coverage';
import { isCatchAll } from './names';
import type { Peers } from './peers';
import { preview } from './preview';
import { createRow, isUnheard, type Call, type Row } from './row';
import { RowStore } from './row-store';
import { updateRow } from './update-row';

const MAX_CALLS = 200;

type Entering = Extract<TraceRecord, { payload: unknown }>;

/** The wait of an event for middleware, which comes before it has a row. */
interface Wait {
  readonly since: number;
  cause?: string;
  readonly heldBy: Set<string>;
}

/** Folds the records of a trace into one row for each event and request. */
export class Timeline {
  rows = this.#createStore();
  /** When it began, by `performance.now()`. */
  readonly origin = performance.now();
  /** Says which rows are kept for longer than the rest. */
  isWanted: (row: Row) => boolean = () => false;
  readonly #bus: AnyNexus;
  readonly #census: Census;
  readonly #peers: Peers;
  readonly #isGreedy: boolean;
  readonly #causeOf = trackCauses();
  readonly #isBatched = trackBatches();
  readonly #byId = new Map<number, Row>();
  readonly #waits = new WeakMap<ProbedSubject, Wait>();
  #held = new HeldBack<Row>();

  constructor(bus: AnyNexus, census: Census, peers: Peers) {
    this.#bus = bus;
    this.#census = census;
    this.#peers = peers;
    this.#isGreedy = bus.config.greedyWildcards;
  }

  clear(): void {
    this.rows = this.#createStore();
    this.#byId.clear();
    this.#held = new HeldBack();
  }

  take(record: TraceRecord, subject: ProbedSubject, now: number): void {
    const cause = this.#causeOf(record);
    const batched = this.#isBatched(record);
    if (record.type === 'destroy') {
      for (const row of this.rows.toArray()) row.watch.enter(now, undefined);
    } else if (record.type === 'emit' || record.type === 'request') {
      const row = this.#entering(record, subject, now, cause);
      row.id = record.id;
      row.lane = record.priority;
      row.remote = record.remote;
      row.stream = record.stream;
      row.batched = batched;
      row.isOutboxTry = subject.extras?.delivery !== undefined;
      if (!subject.local && !record.remote) this.#noteSending(row);
      this.#creditWait(row, subject);
      row.watch.enter(now, 'lane');
      this.#byId.set(record.id, row);
    } else if ((record.type === 'wait' || record.type === 'resume') && record.id === undefined) {
      if (record.type === 'wait') this.#noteWait(subject, record.middleware, now, cause);
    } else if ('payload' in record) {
      const { id, type } = record;
      const known =
        id === undefined ? this.#entering(record, subject, now, cause) : this.#byId.get(id);
      const row = known ?? (type === 'error' ? this.#add(record, now) : undefined);
      if (row) this.#update(row, record, subject, now);
    }
  }

  /** Makes the call of a listener or handler, and notes it in its row. */
  call(
    subscriber: ProbedSubscriber,
    subject: ProbedSubject,
    run: () => unknown,
    onEnd: () => void,
  ): unknown {
    const row = this.#byId.get(subject.id!);
    // Outside a delivery, a cursor is told that the event was cleared.
    if (!row || (subscriber.kind === 'cursor' && !row.isDelivering)) return run();
    const listener = this.#census.listenerOf(subscriber);
    const isReplay = !row.isDelivering && listener.since >= row.at && row.type === 'emit';
    const call: Call = { listener, at: performance.now(), isReplay };
    if (isReplay && !isCatchAll(listener.key)) row.wasReplayed = true;
    if (row.calls.length < MAX_CALLS) row.calls.push(call);
    return followCall(run, (failure) => {
      call.ms ??= performance.now() - call.at;
      if (failure) call.error = preview(failure.error, 200);
      onEnd();
    });
  }

  #createStore(): RowStore {
    return new RowStore(
      (row) => this.isWanted(row),
      (row) => this.#byId.delete(row.id!),
    );
  }

  #noteSending(row: Row): void {
    row.sent = this.#peers.sendingOf(row);
    row.isUnlisted = !row.sent && this.#peers.live.length > 0;
    if (row.sent && row.type === 'emit') row.outage = this.#peers.outageOf(row);
  }

  #noteWait(event: ProbedSubject, middleware: string, now: number, cause?: string): void {
    const wait = this.#waits.get(event) ?? { since: now, heldBy: new Set(), cause };
    wait.heldBy.add(middleware);
    this.#waits.set(event, wait);
  }

  #creditWait(row: Row, event: ProbedSubject): void {
    const wait = this.#waits.get(event);
    if (!wait) return;
    row.heldBy = wait.heldBy;
    row.watch.enter(wait.since, 'middleware');
  }

  /** The row of something that has had no id so far. It has a row already if it was held back. */
  #entering(record: Entering, subject: ProbedSubject, now: number, cause?: string): Row {
    const held = this.#held.find(record, subject, now);
    if (held && this.rows.has(held)) return held;
    const row = this.#add(record, now, held?.cause ?? this.#waits.get(subject)?.cause ?? cause);
    if (record.id === undefined) this.#held.hold(record, subject, now, row);
    return row;
  }

  #add(record: Entering, now: number, cause?: string): Row {
    const type = record.type === 'request' ? 'request' : 'emit';
    const row = createRow(type, record.event, new Capture(record.payload), now);
    row.cause = cause;
    this.rows.add(row);
    return row;
  }

  #update(row: Row, record: TraceRecord, subject: ProbedSubject, now: number): void {
    const { name } = row;
    const isEvent = row.type === 'emit';
    row.remote ||= subject.origin !== undefined;
    if (record.type === 'open' && record.sent) row.outage = this.#peers.outageOf(row);
    if (record.type === 'drop') this.#creditWait(row, subject);
    updateRow(row, record, subject, now, this.rows);
    if (record.type === 'deliver') {
      row.catchAlls ??= isEvent ? this.#census.countCatchAlls(name, this.#isGreedy) : 0;
    } else if (record.type === 'delivered' && (isUnheard(row) || !row.listeners)) {
      row.bystander = this.#census.newestOn(name)?.takes;
      if (isEvent) row.kept = keepingOf(this.#bus, name, subject.isKept);
    }
  }
}
