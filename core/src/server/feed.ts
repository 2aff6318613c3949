import { Queue } from '../base/queue';
import type { Entry } from './backplane';
import type { ClientSocket } from './client-socket';

interface Slot {
  readonly entry: Entry;
  isDue: boolean;
}

/** What a feed has to know of its connection. */
export interface Reader {
  readonly socket: ClientSocket;
  /** Set while an answer may be on its way: calls `send` when those before the present event have left. */
  readonly afterAnswers: ((send: () => void) => void) | undefined;
}

/** Writes entries to one client, once and in the order of the log. */
export class Feed {
  /** The client has been sent all that is for it up to here. */
  position: number;
  readonly #reader: Reader;
  #waiting: Queue<Slot> | undefined;
  /** While new entries are held back: how many more bytes of them may wait. */
  #spareBytes: number | undefined;

  constructor(reader: Reader, position: number) {
    this.#reader = reader;
    this.position = position;
  }

  /** Whether the client has been sent all that was delivered. */
  get isCurrent(): boolean {
    return this.#spareBytes === undefined && !this.#waiting;
  }

  /** `isEmitting` says that the bus is telling of this very event. */
  take(entry: Entry, isEmitting: boolean): void {
    const afterAnswers = isEmitting ? this.#reader.afterAnswers : undefined;
    if (this.isCurrent && !afterAnswers) return this.write(entry);

    const slot = { entry, isDue: !afterAnswers };
    this.#waiting ??= new Queue();
    this.#waiting.push(slot);
    afterAnswers?.(() => {
      slot.isDue = true;
      this.#flush();
    });
    if (this.#spareBytes === undefined) return;
    this.#spareBytes -= entry.frame.length;
    // Not at once: what `onDisconnect` emits would overtake this entry on its way to other clients.
    if (this.#spareBytes < 0) queueMicrotask(() => this.#reader.socket.closeAsUnread());
  }

  write({ position, frame }: Entry): void {
    if (position <= this.position) return;
    this.position = position;
    this.#reader.socket.write(frame);
  }

  /** Holds new entries back, up to so many bytes, while the client catches up. */
  hold(bytes: number): void {
    this.#spareBytes = bytes;
  }

  /** Writes what was held back, and adds its names to `names`. */
  release(names: Set<string>): void {
    this.#spareBytes = undefined;
    this.#flush(names);
  }

  #flush(names?: Set<string>): void {
    const waiting = this.#waiting;
    if (!waiting || this.#spareBytes !== undefined) return;
    while (waiting.first?.isDue) {
      const { entry } = waiting.shift();
      if (entry.position > this.position) names?.add(entry.name);
      this.write(entry);
    }
    if (waiting.size === 0) this.#waiting = undefined;
  }
}
