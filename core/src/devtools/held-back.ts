import type { TraceRecord } from 'nexus-bus';
import type { ProbedSubject } from '../types/probe';

interface Delayed<Note> {
  event: string;
  payload: unknown;
  due: number;
  note: Note;
}

/** A timer may fire a little before its time. */
const TOLERANCE_MS = 2;

/** Keeps a note with an event that has no id yet, as it is not past chaos and middleware. */
export class HeldBack<Note> {
  readonly #notes = new WeakMap<ProbedSubject, Note>();
  /** A bus of the first release shows no subject, so its events are known by name, payload and time. */
  readonly #delayed = new Set<Delayed<Note>>();

  hold(record: TraceRecord, subject: ProbedSubject, now: number, note: Note): void {
    if (subject.name !== undefined) {
      this.#notes.set(subject, note);
    } else if (record.type === 'delay') {
      const { event, payload, delay } = record;
      this.#delayed.add({ event, payload, due: now + delay, note });
    }
  }

  /** The note of the event that this record is about, if that was held back. */
  find(record: TraceRecord, subject: ProbedSubject, now: number): Note | undefined {
    if (subject.name !== undefined) return this.#notes.get(subject);
    if (record.type !== 'emit' || record.remote) return undefined;
    for (const delayed of this.#delayed) {
      if (delayed.due >= now + TOLERANCE_MS || delayed.event !== record.event) continue;
      if (!Object.is(delayed.payload, record.payload)) continue;
      this.#delayed.delete(delayed);
      return delayed.note;
    }
    return undefined;
  }
}
