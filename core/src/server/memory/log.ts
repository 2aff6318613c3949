import { setImmediate as nextTask } from 'node:timers/promises';
import { now } from '../../base/timers';
import type { Entry } from '../backplane';
import type { RecoveryOptions } from '../options';

/** How many entries a reader gets before other work has its turn. */
const BATCH_SIZE = 1000;
/** The ms between two looks for entries that are too old. */
const SWEEP_INTERVAL = 1000;

/** The latest entries, whose positions have no holes. */
export class MemoryLog {
  head = 0;
  readonly #recovery: Required<RecoveryOptions>;
  /** Those that were dropped leave holes at the front, until that is half of the array. */
  #entries: (Entry | undefined)[] = [];
  #times: number[] = [];
  #dropped = 0;
  #bytes = 0;
  readonly #sweeper = setInterval(() => this.#dropOld(), SWEEP_INTERVAL).unref();

  constructor(recovery: Required<RecoveryOptions>) {
    this.#recovery = recovery;
  }

  add(entry: Entry): void {
    this.head = entry.position;
    this.#entries.push(entry);
    this.#times.push(now());
    this.#bytes += entry.frame.length;
    if (this.#entries.length - this.#dropped > this.#recovery.maxEvents) this.#dropFirst();
    while (this.#bytes > this.#recovery.maxBytes) this.#dropFirst();
  }

  async *read(after: number, upTo: number): AsyncGenerator<readonly Entry[], boolean> {
    this.#dropOld();
    for (let position = after; position < upTo; position += BATCH_SIZE) {
      if (position > after) await nextTask();
      const start = this.#entries.length - (this.head - position);
      if (start < this.#dropped) return false;
      yield this.#entries.slice(start, start + Math.min(BATCH_SIZE, upTo - position)) as Entry[];
    }
    return true;
  }

  close(): void {
    clearInterval(this.#sweeper);
    while (this.#entries.length > 0) this.#dropFirst();
  }

  #dropOld(): void {
    const oldest = now() - this.#recovery.maxAge;
    while (this.#entries.length > 0 && this.#times[this.#dropped]! <= oldest) this.#dropFirst();
  }

  #dropFirst(): void {
    this.#bytes -= this.#entries[this.#dropped]!.frame.length;
    this.#entries[this.#dropped] = undefined;
    this.#dropped++;
    if (this.#dropped * 2 < this.#entries.length) return;
    this.#entries = this.#entries.slice(this.#dropped);
    this.#times = this.#times.slice(this.#dropped);
    this.#dropped = 0;
  }
}
