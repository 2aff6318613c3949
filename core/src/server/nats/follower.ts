import { setTimeout as sleep } from 'node:timers/promises';
import { PubHeaders, type StreamInfo } from '@nats-io/jetstream';
import { onAbort } from '../../base/abort';
import { Code, failure } from '../../base/errors';
import { now } from '../../base/timers';
import type { Host } from '../backplane';
import { readStream } from './read-stream';
import type { Replica } from './replica';
import { loadSnapshot, toStreamMessage, type StreamMessage } from './snapshot';
import type { Store } from './store';
import { pause, type Tasks } from './tasks';

/** The ms between two looks at the store. A reader does not notice that a bucket has gone. */
const CHECK_INTERVAL = 10_000;
/** A reader that has lasted this many ms has worked, even if there was nothing to read. */
const PROVEN_AFTER = 5000;
/** The ms that a new leader of the stream gets to apply what the old one has acknowledged. */
const SETTLING_TIME = 1000;

/** Keeps a replica up with the stream, through outages and losses, until the server closes. */
export class Follower {
  readonly #host: Host;
  readonly #store: Store;
  readonly #tasks: Tasks;
  readonly #replica: Replica;
  #hasMetHole = false;

  constructor(host: Host, store: Store, tasks: Tasks, replica: Replica) {
    this.#host = host;
    this.#store = store;
    this.#tasks = tasks;
    this.#replica = replica;
  }

  async run(): Promise<never> {
    for (;;) {
      await this.#tasks.retry(async () => {
        await this.#align();
        await this.#read();
      });
      await pause(0);
    }
  }

  /** Makes sure that the stream goes on where the replica ends. */
  async #align(): Promise<void> {
    const replica = this.#replica;
    const { epoch, events } = await this.#store.inspect();
    await this.#store.keep(events, this.#host.recovery);

    if (epoch !== replica.epoch) {
      await this.#startOver('JetStream has lost the stream or a bucket');
    } else if (await this.#isRolledBack(events)) {
      // Its positions would be given out a second time. A new stream has a new epoch.
      await this.#store.manager.streams.delete(this.#store.stream);
      await this.#startOver('JetStream has lost events that it had acknowledged');
    } else if (this.#hasMetHole || events.state.first_seq > replica.head + 1) {
      await this.#startOver('the stream has dropped them before this server could read them');
    }
  }

  /** As after a power cut: NATS acknowledges a message before the disk has it. */
  async #isRolledBack(events: StreamInfo): Promise<boolean> {
    if (!(await this.#lacksHead(events))) return false;
    await sleep(SETTLING_TIME);
    const later = await this.#store.inspect();
    // If the epoch is new, another server has replaced the stream already.
    return later.epoch === this.#replica.epoch && this.#lacksHead(later.events);
  }

  async #lacksHead({ state }: StreamInfo): Promise<boolean> {
    const { head, headId } = this.#replica;
    if (state.last_seq < head) return true;
    if (!headId) return false;
    const stored = await this.#store.manager.streams.getMessage(this.#store.stream, { seq: head });
    return stored !== null && stored.header.get(PubHeaders.MsgIdHdr) !== headId;
  }

  async #startOver(why: string): Promise<void> {
    const snapshot = await loadSnapshot(this.#store);
    this.#tasks.signal.throwIfAborted();
    this.#replica.restore(snapshot);
    this.#hasMetHole = false;
    this.#tasks.report(failure(Code.Disconnected, 'Events may be lost', why));
  }

  /** Resolves when reading has to begin anew. Rejects if it has not worked at all. */
  async #read(): Promise<void> {
    const { client, stream } = this.#store;
    const replica = this.#replica;
    const controller = new AbortController();
    const stop = (): void => controller.abort();
    const from = replica.head + 1;
    const startedAt = now();
    const check = async (): Promise<boolean> => {
      const { epoch } = await this.#store.inspect();
      if (epoch !== replica.epoch) stop();
      return !this.#tasks.signal.aborted;
    };
    const stopWatching = onAbort(this.#tasks.signal, stop);
    const timer = setInterval(() => void check().catch(stop), CHECK_INTERVAL).unref();
    try {
      await readStream(client, stream, {
        from,
        signal: controller.signal,
        check,
        take: (message) => this.#take(toStreamMessage(message)),
        idle: (last) => this.#isReadUpTo(last),
      });
    } catch (error) {
      const hasWorked = replica.head >= from || now() - startedAt > PROVEN_AFTER;
      if (!hasWorked) throw error;
    } finally {
      clearInterval(timer);
      stopWatching();
    }
  }

  #take(message: StreamMessage): boolean {
    if (!this.#isReadUpTo(message.position - 1)) return false;
    this.#replica.take(message);
    return true;
  }

  /** What a hole has swallowed may be a retained value, so it takes a new snapshot to get past one. */
  #isReadUpTo(position: number): boolean {
    this.#hasMetHole = position !== this.#replica.head;
    return !this.#hasMetHole;
  }
}
