import { Code, failure } from '../../base/errors';
import { randomId } from '../../base/ids';
import { Queue } from '../../base/queue';
import { now } from '../../base/timers';
import { toRecord } from './records';
import { DUPLICATE_WINDOW, type Store } from './store';
import type { Tasks } from './tasks';

/** The most that is sent before an acknowledgement. */
const BURST = { records: 512, bytes: 2 ** 20 };
/** The ms for which the stream is sure to know a record that is sent again. */
const RESEND_TIME = DUPLICATE_WINDOW * 0.8;

const GAP = toRecord({ kind: 'gap' });

interface Outgoing {
  readonly id: string;
  readonly record: string;
  readonly bytes: number;
  /** Set when JetStream has acknowledged it. */
  position?: number;
  waiters?: ((position: number) => void)[];
}

/**
 * Takes records to the stream, once and in order. A burst is written in one go, so a cut loses only
 * its end, and the next waits until all of it is acknowledged. A loss leaves a gap in the stream.
 */
export class Publisher {
  /** How many records it has been given. */
  count = 0;
  readonly #store: Store;
  readonly #tasks: Tasks;
  readonly #maxBytes: number;
  readonly #prefix = randomId();
  readonly #waiting = new Queue<Outgoing>();
  #burst: Outgoing[] = [];
  #bytes = 0;
  #made = 0;
  #position = 0;
  #isDraining = false;
  /** Set from the first record that finds no room, until all that waited is out. */
  #hasOverflowed = false;

  constructor(store: Store, tasks: Tasks, maxBytes: number) {
    this.#store = store;
    this.#tasks = tasks;
    this.#maxBytes = maxBytes;
  }

  /** How many records are not acknowledged. */
  get pending(): number {
    return this.#burst.length + this.#waiting.size;
  }

  /** The position of the last record that was acknowledged. */
  get position(): number {
    return this.#position;
  }

  /** The stream was replaced or rolled back, so it may never get to that position. */
  forgetPosition(): void {
    this.#position = 0;
  }

  add(record: string): void {
    this.count++;
    const outgoing = this.#prepare(record);
    // Once full it stays so until the gap is on its way, or each small record would open a new one.
    const isFull = this.#waiting.last?.record === GAP;
    if (isFull) return;
    if (this.#bytes + outgoing.bytes <= this.#maxBytes) return this.#enqueue(outgoing);
    this.#enqueue(this.#prepare(GAP));
    if (this.#hasOverflowed) return;
    this.#hasOverflowed = true;
    this.#reportLoss('more than maxPendingBytes were waiting for JetStream');
  }

  /** Resolves, with the last position, when all that was added so far is in the stream. */
  flushed(): Promise<number> {
    const last = this.#waiting.last ?? this.#burst.at(-1);
    if (!last) return Promise.resolve(this.#position);
    return new Promise((resolve) => {
      last.waiters ??= [];
      last.waiters.push(resolve);
    });
  }

  #prepare(record: string): Outgoing {
    return { id: `${this.#prefix}.${this.#made++}`, record, bytes: Buffer.byteLength(record) };
  }

  #enqueue(outgoing: Outgoing): void {
    this.#waiting.push(outgoing);
    this.#bytes += outgoing.bytes;
    if (this.#isDraining) return;
    this.#isDraining = true;
    // In a microtask, so that the emits of one loop make one burst.
    this.#tasks.track(Promise.resolve().then(() => this.#drain()));
  }

  async #drain(): Promise<void> {
    while (this.#waiting.size > 0) {
      const bytes = this.#takeBurst();
      const fault = await this.#send(this.#burst);
      if (fault) {
        this.#reportLoss(fault);
        const gap = this.#prepare(GAP);
        await this.#tasks.retry(() => this.#publish(gap));
      }
      this.#bytes -= bytes;
      for (const { waiters = [] } of this.#burst.splice(0)) {
        for (const resolve of waiters) resolve(this.#position);
      }
    }
    this.#isDraining = false;
    this.#hasOverflowed = false;
  }

  #takeBurst(): number {
    let bytes = 0;
    while (this.#waiting.size > 0 && this.#burst.length < BURST.records && bytes < BURST.bytes) {
      const outgoing = this.#waiting.shift();
      this.#burst.push(outgoing);
      bytes += outgoing.bytes;
    }
    return bytes;
  }

  /** Resolves to what has gone wrong, if the stream may not have the burst once and in order. */
  async #send(burst: Outgoing[]): Promise<string | undefined> {
    const giveUpAt = now() + RESEND_TIME;
    const unacknowledged = (): Outgoing[] => burst.filter(({ position }) => !position);
    let isFirstTry = true;
    await this.#tasks.retry(async () => {
      if (now() > giveUpAt) return;
      // One goes ahead, or a stream that comes up in the middle of the burst would get its end first.
      if (!isFirstTry) await this.#publish(unacknowledged()[0]!);
      isFirstTry = false;
      const results = await Promise.allSettled(unacknowledged().map((one) => this.#publish(one)));
      for (const result of results) if (result.status === 'rejected') throw result.reason;
    });
    if (unacknowledged().length > 0) return 'JetStream has not acknowledged them in time';
    const isInOrder = burst.every(
      (one, at) => at === 0 || one.position! > burst[at - 1]!.position!,
    );
    return isInOrder ? undefined : 'JetStream has stored them out of order';
  }

  async #publish(outgoing: Outgoing): Promise<void> {
    const { client, subject } = this.#store;
    const { seq } = await client.publish(subject, outgoing.record, { msgID: outgoing.id });
    outgoing.position = seq;
    this.#position = seq;
  }

  #reportLoss(why: string): void {
    this.#tasks.report(failure(Code.SendFailed, 'Events were lost', why));
  }
}
