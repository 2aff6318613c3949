import { Code, failure } from '../../base/errors';
import { shortId } from '../../base/ids';
import type { DedupeStore } from '../../transports/endpoint/dedupe';
import type { InvokeHandler } from '../../transports/endpoint/types';
import type { Message } from '../../transports/wire/message';
import type { Backplane, Entry, Host, Notice } from '../backplane';
import { within } from '../deadline';
import { MemoryKeys } from '../memory/keys';
import { noticesOf } from '../retained-notices';
import { Calls } from './calls';
import { Claims } from './claims';
import { Follower } from './follower';
import { createEventFilter } from './listed-events';
import type { ClusterSettings } from './options';
import { Publisher } from './publisher';
import { toBody, toRecord } from './records';
import { Replica } from './replica';
import { RetainedWriter } from './retained-writer';
import type { Snapshot } from './snapshot';
import type { Store } from './store';
import { Tasks } from './tasks';

/** The ms that JetStream has to store a `disconnect`, or all that still waits at the close. */
const FLUSH_TIME = 10_000;
/** The ms that this server has to read the stream up to a position that it has been told of. */
const CATCH_UP_TIME = 5000;

/** One server's part in a cluster. Every event, also its own, reaches its clients through the stream. */
export class NatsBackplane implements Backplane {
  readonly #id = shortId();
  readonly #host: Host;
  readonly #store: Store;
  readonly #goesToStream: (name: string) => boolean;
  readonly #tasks: Tasks;
  readonly #publisher: Publisher;
  readonly #replica: Replica;
  readonly #claims: Claims;
  readonly #calls: Calls;
  readonly #keys: MemoryKeys;

  constructor(host: Host, store: Store, settings: ClusterSettings, snapshot: Snapshot) {
    // These two may throw, so they come before all that would need a clean-up.
    this.#goesToStream = createEventFilter(host, settings.events);
    const tasks = new Tasks(host);
    const claims = new Claims(store, tasks, this.#id);

    const publisher = new Publisher(store, tasks, settings.maxPendingBytes);
    const writer = new RetainedWriter(store.buckets.retained, tasks);
    const replica = new Replica(host, this.#id, writer, snapshot);
    replica.onRestore = () => publisher.forgetPosition();
    this.#host = host;
    this.#store = store;
    this.#tasks = tasks;
    this.#publisher = publisher;
    this.#replica = replica;
    this.#claims = claims;
    this.#calls = new Calls({ host, store, tasks, claims, publisher, replica });
    this.#keys = new MemoryKeys(this.#id);

    new Follower(host, store, tasks, replica).run().catch((error: unknown) => tasks.report(error));
    void store.connection.closed().then((cause) => this.#leave(cause));
    this.#offerRetained();
  }

  get epoch(): string {
    return this.#replica.epoch;
  }

  get head(): number {
    return this.#replica.head;
  }

  get dedupe(): DedupeStore {
    return this.#keys.store;
  }

  append({ name, method, params, metadata, isRetained }: Notice): void {
    if (!this.#goesToStream(name)) return;
    const body = toBody({ method, params, metadata }, this.#host.codec);
    const record = toRecord({ kind: 'event', name, isRetained }, body);
    this.#store.checkSize(record, name);
    this.#publisher.add(record);
  }

  delivered(): Promise<void> | undefined {
    const { pending, position } = this.#publisher;
    if (pending === 0 && position <= this.head) return undefined;
    return this.#publisher.flushed().then((last) => this.#reach(last));
  }

  async staysBehind(position: number): Promise<boolean> {
    await this.#reach(position);
    if (position <= this.head) return false;
    const found = await this.#store.inspectSoon().catch(() => undefined);
    return !found || position <= found.events.state.last_seq;
  }

  read(after: number, upTo: number): AsyncGenerator<readonly Entry[], boolean> {
    return this.#replica.read(after, upTo);
  }

  retained(keys: readonly string[]): Notice[] {
    return this.#replica.retained.read(keys);
  }

  wrap(handler: InvokeHandler, call: Message, identity: string): InvokeHandler {
    return this.#calls.wrap(handler, call, identity);
  }

  /** It goes through the stream, so that each server acts on it ahead of any later event. */
  async disconnect(identity: string): Promise<void> {
    this.#host.disconnect(identity);
    this.#tasks.signal.throwIfAborted();
    const record = toRecord({ kind: 'disconnect', identity, server: this.#id });
    this.#store.checkSize(record, 'disconnect');
    this.#publisher.add(record);
    await this.#reach(await within(FLUSH_TIME, 'disconnect', this.#publisher.flushed()));
  }

  idle(): Promise<void> {
    return this.#calls.idle();
  }

  async close(): Promise<void> {
    this.#calls.abort();
    const finished = Promise.race([this.#finish(), this.#store.connection.closed()]);
    await within(FLUSH_TIME, 'close', finished).catch(() => false);
    this.#tasks.end();
    this.#claims.close();
    this.#replica.close();
    this.#keys.close();
    const { pending } = this.#publisher;
    if (pending === 0) return;
    const why = `the server has closed while ${pending} were waiting for JetStream`;
    throw failure(Code.SendFailed, 'Events were lost', why);
  }

  #reach(position: number): Promise<void> {
    return this.#replica.reach(position, CATCH_UP_TIME);
  }

  /** A retained value goes to its bucket only when it has come back through the stream. */
  async #finish(): Promise<void> {
    await this.delivered();
    await this.#tasks.finished();
  }

  /** What the bus had before `serve` counts only where the cluster has nothing: it may be a default. */
  #offerRetained(): void {
    for (const notice of noticesOf(this.#host.bus.retained?.read() ?? [])) {
      try {
        if (this.retained([notice.name]).length === 0) this.append(notice);
      } catch (error) {
        this.#tasks.report(error, notice.name);
      }
    }
  }

  /** Without NATS the clients would hear nothing more, so they are sent to the other servers. */
  #leave(cause: Error | void): void {
    if (this.#tasks.signal.aborted) return;
    const subject =
      'this server closes. Connect with maxReconnectAttempts: -1, and close NATS last';
    const options = cause ? { cause } : undefined;
    this.#tasks.report(
      failure(Code.Disconnected, 'The connection to NATS has closed', subject, undefined, options),
    );
    void this.#host.close(0);
  }
}
