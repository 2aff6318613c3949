import { setTimeout as sleep } from 'node:timers/promises';
import { jetstreamManager, JetStreamApiCodes, JetStreamApiError } from '@nats-io/jetstream';
import type { JetStreamClient, JetStreamManager, StreamInfo } from '@nats-io/jetstream';
import { Kvm, type KV } from '@nats-io/kv';
import type { NatsConnection } from '@nats-io/nats-core';
import { Code, failure } from '../../base/errors';
import { shortId } from '../../base/ids';
import { checkFrameSize } from '../frames';
import type { RecoveryOptions } from '../options';
import type { ClusterSettings } from './options';
import { readRecord, toRecord, type Label } from './records';

const MINUTE = 60_000;
const NANOS_PER_MS = 1e6;

/** The ms for which the stream knows an event that is published again. */
export const DUPLICATE_WINDOW = 2 * MINUTE;
/** Whatever `recovery` says, the stream keeps this much: live events go through it too. */
const LEAST_KEPT = { maxAge: DUPLICATE_WINDOW, maxEvents: 100_000 };
/** In ms. NATS counts nanoseconds in 63 bits. */
const LONGEST_AGE = 2 ** 42;

/** The ms that each bucket keeps a value, where 0 is for good. */
export const BUCKET_AGES = {
  /** Calls under a key that an endpoint has made, which is of use until the request's deadline. */
  calls: 10 * MINUTE,
  /** Calls under an `idempotencyKey`. */
  keys: 24 * 60 * MINUTE,
  retained: 0,
};
type Bucket = keyof typeof BUCKET_AGES;

/** The ms that JetStream has for an answer. What it leaves unanswered is asked again. */
const TIMEOUT = 3000;
const DEFAULT_MAX_PAYLOAD = 2 ** 20;
/** NATS counts headers towards its `max_payload`, and a retained event is stored with its place. */
const OVERHEAD = 1024;
/** The ms for which `inspectSoon` gathers those who ask. */
const GATHERING_TIME = 10;
const STREAM_NAME_IN_USE = 10058;
const SUBJECTS_OVERLAP = 10065;

const hasCode = (error: unknown, ...codes: number[]): boolean =>
  error instanceof JetStreamApiError && codes.includes(error.code);

/** Writes a value unless the key has changed since `revision`, which is 0 for a new key. */
export async function swap(
  bucket: KV,
  key: string,
  value: string,
  revision: number,
): Promise<number | undefined> {
  const { StreamWrongLastSequence, StreamWrongLastSequenceUnknown } = JetStreamApiCodes;
  try {
    return await bucket.put(key, value, { previousSeq: revision });
  } catch (error) {
    if (hasCode(error, StreamWrongLastSequence, StreamWrongLastSequenceUnknown)) return undefined;
    throw error;
  }
}

const idOf = ({ config }: StreamInfo): string =>
  readRecord<Label>(config.description ?? '', `the stream ${config.name}`).fields.id;

export interface Inspection {
  /** Changes when the events or the calls were lost. */
  readonly epoch: string;
  readonly events: StreamInfo;
  readonly retained: StreamInfo;
}

const nameOf = (cluster: string, part: Bucket | 'events'): string => `nexus-${cluster}-${part}`;

/** The stream and the buckets of one cluster. */
export class Store {
  readonly client: JetStreamClient;
  readonly stream: string;
  readonly subject: string;
  readonly #settings: ClusterSettings;
  #nextInspection: Promise<Inspection> | undefined;
  /** The last that NATS has told. A connection forgets it while it reconnects. */
  #maxPayload: number;

  constructor(
    readonly connection: NatsConnection,
    readonly manager: JetStreamManager,
    readonly buckets: Record<Bucket, KV>,
    settings: ClusterSettings,
  ) {
    this.client = manager.jetstream();
    this.stream = nameOf(settings.name, 'events');
    this.subject = `nexus-cluster.${settings.name}.events`;
    this.#settings = settings;
    this.#maxPayload = connection.info?.max_payload ?? DEFAULT_MAX_PAYLOAD;
  }

  /** Where a server answers for the calls that it is running. */
  subjectOf(server: string): string {
    return `nexus-cluster.${this.#settings.name}.servers.${server}`;
  }

  /** @throws NexusError, if NATS or a client would refuse the record. */
  checkSize(record: string, subject: string): void {
    this.#maxPayload = this.connection.info?.max_payload ?? this.#maxPayload;
    const bytes = Buffer.byteLength(record) + OVERHEAD;
    if (bytes <= this.#maxPayload) return checkFrameSize(bytes, subject);
    throw failure(Code.LimitExceeded, 'Too large for the max_payload of NATS', subject);
  }

  /** Creates what is missing, and tells what there is. */
  async inspect(): Promise<Inspection> {
    const [events, calls, retained] = await Promise.all([
      this.#provide(this.stream, (description) => this.#createStream(description)),
      this.#provideBucket('calls'),
      this.#provideBucket('retained'),
      this.#provideBucket('keys'),
    ]);
    return { epoch: `${idOf(events)}.${idOf(calls)}`, events, retained };
  }

  /** As `inspect`, but shared with all who ask in the next few ms, as when a crowd comes back. */
  inspectSoon(): Promise<Inspection> {
    this.#nextInspection ??= sleep(GATHERING_TIME).then(() => {
      this.#nextInspection = undefined;
      return this.inspect();
    });
    return this.#nextInspection;
  }

  /** Has the stream keep at least this much. It never keeps less: another server may need more. */
  async keep({ config }: StreamInfo, recovery: Required<RecoveryOptions>): Promise<void> {
    const age = Math.min(recovery.maxAge, LONGEST_AGE) * NANOS_PER_MS;
    const count = Math.min(recovery.maxEvents, Number.MAX_SAFE_INTEGER);
    // An operator may have lifted a limit, which then reads 0 or -1.
    const raise = (limit: number, to: number): number => (limit > 0 ? Math.max(limit, to) : limit);
    const limits = { max_age: raise(config.max_age, age), max_msgs: raise(config.max_msgs, count) };
    if (limits.max_age === config.max_age && limits.max_msgs === config.max_msgs) return;
    await this.manager.streams.update(this.stream, limits);
  }

  #createStream(description: string): Promise<unknown> {
    return this.manager.streams.add({
      name: this.stream,
      description,
      subjects: [this.subject],
      num_replicas: this.#settings.replicas,
      max_age: LEAST_KEPT.maxAge * NANOS_PER_MS,
      max_msgs: LEAST_KEPT.maxEvents,
      duplicate_window: DUPLICATE_WINDOW * NANOS_PER_MS,
    });
  }

  #provideBucket(bucket: Bucket): Promise<StreamInfo> {
    const { name, replicas } = this.#settings;
    const bucketName = nameOf(name, bucket);
    const options = { replicas, ttl: BUCKET_AGES[bucket] };
    return this.#provide(`KV_${bucketName}`, (description) =>
      new Kvm(this.client).create(bucketName, { ...options, description }),
    );
  }

  async #provide(
    stream: string,
    create: (description: string) => Promise<unknown>,
  ): Promise<StreamInfo> {
    const { streams } = this.manager;
    const info = await streams.info(stream).catch(async (error: unknown) => {
      if (!hasCode(error, JetStreamApiCodes.StreamNotFound)) throw error;
      try {
        await create(toRecord({ id: shortId() }));
      } catch (refusal) {
        // Another server may have been quicker. NATS then gives either of two reasons.
        if (!hasCode(refusal, STREAM_NAME_IN_USE, SUBJECTS_OVERLAP)) throw refusal;
        return streams.info(stream).catch((again: unknown) => {
          throw hasCode(again, JetStreamApiCodes.StreamNotFound) ? refusal : again;
        });
      }
      return streams.info(stream);
    });
    // This throws for a stream of another format.
    idOf(info);
    return info;
  }
}

export async function openStore(
  connection: NatsConnection,
  settings: ClusterSettings,
): Promise<Store> {
  const manager = await jetstreamManager(connection, { timeout: TIMEOUT });
  // A direct read may be answered by a replica that is behind.
  const open = (bucket: Bucket): Promise<KV> =>
    new Kvm(manager.jetstream()).open(nameOf(settings.name, bucket), { allow_direct: false });
  const buckets = {
    calls: await open('calls'),
    keys: await open('keys'),
    retained: await open('retained'),
  };
  return new Store(connection, manager, buckets, settings);
}
