import type { TraceRecord } from 'nexus-bus';

type DelayRecord = Extract<TraceRecord, { type: 'delay' }>;

interface Held<Note> {
  event: string;
  payload: unknown;
  due: number;
  note: Note;
}

/** A timer may fire a little before its time. */
const TOLERANCE_MS = 2;

/**
 * Keeps a note with each event that chaos delays. Such an event has no id yet, so its later `emit`
 * record is known by name, payload and time.
 */
export class HeldBack<Note> {
  readonly #held = new Set<Held<Note>>();

  hold({ event, payload, delay }: DelayRecord, now: number, note: Note): void {
    this.#held.add({ event, payload, due: now + delay, note });
  }

  /** The note of the event that this record emits, if that was held back. */
  release(record: TraceRecord, now: number): Note | undefined {
    if (record.type !== 'emit' || record.remote) return undefined;
    for (const held of this.#held) {
      if (held.due >= now + TOLERANCE_MS || held.event !== record.event) continue;
      if (!Object.is(held.payload, record.payload)) continue;
      this.#held.delete(held);
      return held.note;
    }
    return undefined;
  }
}
