import type { TraceRecord } from 'nexus-bus';

interface Message {
  event: string;
  payload: unknown;
}

/**
 * Keeps a note with each event that chaos delays. Such an event has no id yet, so its later `emit`
 * record is known by name, payload and time.
 */
export class HeldBack<Note> {
  readonly #held = new Set<Message & { due: number; note: Note }>();

  hold({ event, payload, delay }: Message & { delay: number }, now: number, note: Note): void {
    this.#held.add({ event, payload, due: now + delay, note });
  }

  /** The note of the event that this record emits, if that was held back. */
  release(record: TraceRecord, now: number): Note | undefined {
    if (record.type !== 'emit' || record.remote) return undefined;
    for (const held of this.#held) {
      // A timer may fire a little before its time.
      if (held.due >= now + 2 || held.event !== record.event) continue;
      if (!Object.is(held.payload, record.payload)) continue;
      this.#held.delete(held);
      return held.note;
    }
    return undefined;
  }
}
