import type { KV } from '@nats-io/kv';
import type { Subscription } from '@nats-io/nats-core';
import { now } from '../../base/timers';
import type { StoreKey } from '../../transports/endpoint/keys';
import { readRecord, toBucketKey, toRecord, type CallRecord, type Stored } from './records';
import { swap, type Store } from './store';
import { pause, type Tasks } from './tasks';

// How the servers agree on who runs a call.
//
// 1. A server claims the call's key in a bucket, by a write that fails if the key has changed.
// 2. The one that succeeds runs the handler, and then replaces its claim with the outcome.
// 3. Any other reads the key until the outcome is there, and asks the holder if it is still at work.
// 4. A claim that nobody answers for is orphaned: the handler may have run, or not.

/** The ms that the holder of a claim has for one answer. */
const PING_TIMEOUT = 1000;
/** The ms of silence that orphan a claim. After an outage a client of NATS takes 2 s to reconnect. */
const GRACE = 5000;

/** One try of a call, which wants its key. */
export interface Claimant {
  readonly storeKey: StoreKey;
  readonly attempt: number;
  readonly fingerprint: number;
  /** Whether it may take the key from a record like this, which is not `running`. */
  mayReplace(record: Stored<CallRecord>): boolean;
  /** @throws when nobody waits for it any more. */
  checkWanted(): void;
  /** Called if it has to wait for another server. */
  onWait(): void;
}

/** The right to run a call. */
export interface Claim {
  /** Leaves this to further tries. It is written in the background. */
  settle(state: Exclude<CallRecord['state'], 'running'>, body?: string): void;
}

interface BucketKey {
  readonly bucket: KV;
  readonly key: string;
}

export class Claims {
  readonly #store: Store;
  readonly #tasks: Tasks;
  readonly #server: string;
  readonly #held = new Set<string>();
  readonly #pings: Subscription;
  #made = 0;

  constructor(store: Store, tasks: Tasks, server: string) {
    this.#store = store;
    this.#tasks = tasks;
    this.#server = server;
    this.#pings = store.connection.subscribe(store.subjectOf(server), {
      callback: (error, ping) => {
        if (error) tasks.report(error);
        else if (this.#held.has(ping.string()) && !store.connection.isDraining()) ping.respond();
      },
    });
  }

  /** Resolves with a claim, or with the record that stands in its way for good. */
  async acquire(claimant: Claimant): Promise<Claim | Stored<CallRecord>> {
    const { storeKey, attempt, fingerprint, checkWanted } = claimant;
    const { calls, keys } = this.#store.buckets;
    const place = { bucket: storeKey.isMade ? calls : keys, key: toBucketKey(storeKey.text) };
    const claim = String(this.#made++);
    const own: CallRecord = { state: 'running', server: this.#server, claim, attempt, fingerprint };
    let revision = 0;
    for (;;) {
      const write = (): Promise<number | undefined> =>
        swap(place.bucket, place.key, toRecord(own), revision);
      const written = await this.#tasks.retry(write, checkWanted);
      if (written) return this.#hold(place, own, written);

      const found = await this.#awaitOutcome(place, own, claimant);
      revision = found.revision;
      if (found.record?.fields.state === 'running') return this.#hold(place, own, revision);
      if (found.record && !claimant.mayReplace(found.record)) return found.record;
    }
  }

  close(): void {
    this.#pings.unsubscribe();
  }

  #hold({ bucket, key }: BucketKey, own: CallRecord, revision: number): Claim {
    this.#held.add(own.claim);
    return {
      settle: (state, body) => {
        const record = toRecord({ ...own, state }, body);
        const written = this.#tasks.retry(() => swap(bucket, key, record, revision));
        this.#tasks.track(written.finally(() => this.#held.delete(own.claim)));
      },
    };
  }

  /** The record is `running` only if it is `own`, whose acknowledgement was lost. */
  async #awaitOutcome(
    { bucket, key }: BucketKey,
    own: CallRecord,
    { checkWanted, onWait }: Claimant,
  ): Promise<{ revision: number; record?: Stored<CallRecord> }> {
    let silence: { since: number; revision: number } | undefined;
    const get = (): ReturnType<KV['get']> =>
      bucket.get(key).catch((error: unknown) => {
        // While NATS is away, silence says nothing about the holder.
        silence = undefined;
        throw error;
      });

    for (let round = 0; ; round++) {
      const entry = await this.#tasks.retry(get, checkWanted);
      if (entry?.operation !== 'PUT') return { revision: entry?.revision ?? 0 };
      const { revision } = entry;
      const record = readRecord<CallRecord>(entry.string(), `the bucket ${entry.bucket}`);
      const { state, server, claim } = record.fields;
      const isOwn = server === own.server && claim === own.claim;
      if (state !== 'running' || isOwn) return { revision, record };
      if (silence?.revision === revision && now() - silence.since > GRACE) {
        return { revision, record: { fields: { ...record.fields, state: 'unknown' }, body: '' } };
      }

      onWait();
      if (await this.#isHeld(record.fields)) silence = undefined;
      else if (silence?.revision !== revision) silence = { since: now(), revision };
      await pause(round);
    }
  }

  #isHeld({ server, claim }: CallRecord): Promise<boolean> {
    const store = this.#store;
    return store.connection.request(store.subjectOf(server), claim, { timeout: PING_TIMEOUT }).then(
      () => true,
      () => false,
    );
  }
}
