import type { KV } from '@nats-io/kv';
import { readRecord, toBucketKey, toRecord, type RetainedRecord, type Stored } from './records';
import { swap } from './store';
import type { Tasks } from './tasks';

/** How many names are written at a time. */
const WIDTH = 64;

const isNewer = (one: RetainedRecord, other: RetainedRecord): boolean =>
  one.epoch === other.epoch ? one.position > other.position : one.time >= other.time;

/**
 * Copies retained values from the stream, which forgets them, to a bucket. Every server does it for
 * every value, so that none is lost with the server that emitted it. Only the first has to write.
 */
export class RetainedWriter {
  readonly #bucket: KV;
  readonly #tasks: Tasks;
  #unwritten = new Map<string, Stored<RetainedRecord>>();
  #isWriting = false;

  constructor(bucket: KV, tasks: Tasks) {
    this.#bucket = bucket;
    this.#tasks = tasks;
  }

  add(fields: RetainedRecord, body: string): void {
    this.#unwritten.set(fields.name, { fields, body });
    if (this.#isWriting) return;
    this.#isWriting = true;
    this.#tasks.track(Promise.resolve().then(() => this.#drain()));
  }

  async #drain(): Promise<void> {
    while (this.#unwritten.size > 0) {
      // The writers share one iterator.
      const values = this.#unwritten.values();
      this.#unwritten = new Map();
      const writeOn = async (): Promise<void> => {
        for (const value of values) await this.#write(value);
      };
      await Promise.all(Array.from({ length: WIDTH }, writeOn));
    }
    this.#isWriting = false;
  }

  async #write({ fields, body }: Stored<RetainedRecord>): Promise<void> {
    const key = toBucketKey(fields.name);
    for (;;) {
      const entry = await this.#tasks.retry(() => this.#bucket.get(key));
      if (entry?.operation === 'PUT' && !this.#replaces(fields, entry.string())) return;
      const record = toRecord(fields, body);
      if (await this.#tasks.retry(() => swap(this.#bucket, key, record, entry?.revision ?? 0)))
        return;
    }
  }

  #replaces(fields: RetainedRecord, stored: string): boolean {
    try {
      const kept = readRecord<RetainedRecord>(stored, 'the bucket of retained values');
      return isNewer(fields, kept.fields);
    } catch (error) {
      this.#tasks.report(error, fields.name);
      return false;
    }
  }
}
