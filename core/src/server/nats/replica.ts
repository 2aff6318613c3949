import { after } from '../../base/timers';
import type { Entry, Host, Notice } from '../backplane';
import { MemoryLog } from '../memory/log';
import { RetainedNotices } from '../retained-notices';
import { readBody, readRecord, type LogRecord, type RetainedRecord } from './records';
import type { RetainedWriter } from './retained-writer';
import type { StreamMessage, Snapshot } from './snapshot';

/** The frame of a record that is no event, and so only takes up its position. */
const NO_FRAME = Buffer.alloc(0);

interface Waiter {
  readonly position: number;
  wake(): void;
}

/**
 * This server's copy of the stream and of the retained values. Clients catch up from here, so a crowd
 * that comes back costs NATS nothing.
 */
export class Replica {
  epoch = '';
  /** The id of the message at `head`, if that was read. */
  headId: string | undefined;
  /** Called when it starts over. */
  onRestore: (() => void) | undefined;
  readonly retained: RetainedNotices;
  readonly #host: Host;
  readonly #server: string;
  readonly #writer: RetainedWriter;
  readonly #waiters = new Set<Waiter>();
  #log: MemoryLog;
  /** A snapshot is taken in while there are no clients, and has no news for anyone. */
  #isLive = false;
  #hasComplained = false;

  constructor(host: Host, server: string, writer: RetainedWriter, snapshot: Snapshot) {
    this.#host = host;
    this.#server = server;
    this.#writer = writer;
    this.#log = new MemoryLog(host.recovery);
    this.retained = new RetainedNotices(host.bus);
    this.restore(snapshot);
  }

  get head(): number {
    return this.#log.head;
  }

  /** Starts over. Each client reconnects, and gets what it has missed or a gap. */
  restore({ epoch, retained, events, head }: Snapshot): void {
    if (this.#isLive) this.#host.reconnectAll();
    this.#isLive = false;
    this.onRestore?.();
    if (epoch !== this.epoch) this.#wakeAll();
    this.epoch = epoch;
    this.#startAfter(0);
    for (const { text } of retained) this.#restoreRetained(text);
    for (const message of events) this.take(message);
    if (this.head !== head) this.#startAfter(head);
    this.#isLive = true;
    this.#wake();
  }

  /** Takes the next message of the stream. */
  take(message: StreamMessage): void {
    const { position, id } = message;
    if (position !== this.head + 1) this.#startAfter(position - 1);
    const entry = this.#apply(message);
    if (!entry) this.#startAfter(position);
    else this.#log.add(entry);
    this.headId = id;
    if (this.#isLive && entry && entry.frame !== NO_FRAME) this.#host.deliver(entry);
    this.#wake();
  }

  async *read(from: number, upTo: number): AsyncGenerator<readonly Entry[], boolean> {
    const batches = this.#log.read(from, upTo);
    for (;;) {
      const { done, value } = await batches.next();
      if (done) return value;
      yield value.filter(({ frame }) => frame !== NO_FRAME);
    }
  }

  /** Resolves when `head` has got to this position, when the epoch changes, or after so many ms. */
  async reach(position: number, ms: number): Promise<void> {
    if (position <= this.head) return;
    return new Promise((resolve) => {
      const wake = (): void => {
        cancelTimer();
        this.#waiters.delete(waiter);
        resolve();
      };
      const cancelTimer = after(ms, wake);
      const waiter = { position, wake };
      this.#waiters.add(waiter);
    });
  }

  close(): void {
    this.#wakeAll();
    this.#log.close();
  }

  /** Gives no entry where something is lost. */
  #apply({ position, time, text }: StreamMessage): Entry | undefined {
    try {
      const { fields, body } = readRecord<LogRecord>(text, 'the stream of events');
      if (fields.kind === 'gap') return undefined;
      if (fields.kind === 'event') {
        const { name, isRetained } = fields;
        const notice = this.#toNotice(name, body, isRetained);
        if (isRetained) {
          this.retained.set(notice);
          this.#writer.add({ name, epoch: this.epoch, position, time }, body);
        }
        return this.#host.toEntry(notice, position);
      }
      // The server that was asked has ended its own connections at once.
      const isForThisServer = fields.kind === 'disconnect' && fields.server !== this.#server;
      if (this.#isLive && isForThisServer) this.#host.disconnect(fields.identity);
      return { position, name: '', room: undefined, frame: NO_FRAME };
    } catch (error) {
      this.#complain(error);
      return undefined;
    }
  }

  #restoreRetained(text: string): void {
    // An operator has deleted the key.
    if (text === '') return;
    try {
      const { fields, body } = readRecord<RetainedRecord>(text, 'the bucket of retained values');
      this.retained.set(this.#toNotice(fields.name, body, true));
    } catch (error) {
      this.#complain(error);
    }
  }

  #toNotice(name: string, body: string, isRetained: boolean): Notice {
    const { method = name, params, metadata = {} } = readBody(body, this.#host.codec);
    return { name, method, params, metadata, isRetained };
  }

  /** No client can recover across this place, so each that reconnects from before it gets a gap. */
  #startAfter(position: number): void {
    if (this.#isLive) this.#host.reconnectAll();
    this.#log.close();
    this.#log = new MemoryLog(this.#host.recovery);
    this.#log.head = position;
    this.headId = undefined;
  }

  /** Of a snapshot only the first fault is told: it may have thousands alike. */
  #complain(error: unknown): void {
    if (this.#isLive || !this.#hasComplained) this.#host.report(error, 'natsCluster');
    this.#hasComplained = true;
  }

  #wake(): void {
    if (!this.#isLive) return;
    for (const { position, wake } of this.#waiters) if (position <= this.head) wake();
  }

  #wakeAll(): void {
    for (const { wake } of this.#waiters) wake();
  }
}
