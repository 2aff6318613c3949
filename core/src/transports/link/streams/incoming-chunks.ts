import type { Envelope, Peer } from 'nexus-bus';
import { Code, failure, NexusError } from '../../../base/errors';
import { iterate, type Sink } from '../../../base/iterate';
import { isCount } from '../../../base/predicates';
import { STREAM_WINDOW } from '../../../base/stream-window';
import { giveUp } from '../../endpoint/invocations';
import { disconnected } from '../../endpoint/queue';
import { send } from '../../endpoint/send';
import type { Endpoint, Invocation, StreamCall } from '../../endpoint/state';
import type { Message, MessageId } from '../../wire/message';
import { CHOSEN, CHUNK, CREDIT, STREAM, type StreamParams } from '../../wire/streams';
import { addressed } from '../addressed';
import type { Offer } from '../delivery';
import { sendRequest } from '../link-requests';
import type { Link } from '../link-state';
import { streamsOf } from './endpoint-streams';

type Reading = Parameters<NonNullable<Peer['stream']>>[4];

/** Credit is given in steps of this many chunks, so the producer has work while one is on its way. */
const CREDIT_STEP = STREAM_WINDOW / 2;

/** The reader's end of a stream: checks the chunks that arrive, and gives credit as they are read. */
class IncomingChunks implements StreamCall, AsyncIterableIterator<unknown> {
  readonly #endpoint: Endpoint;
  readonly #name: string;
  readonly #reading: Reading;
  #sink!: Sink<unknown>;
  readonly #chunks = iterate<unknown>((sink) => {
    this.#sink = sink;
    return () => {};
  });

  /** Set by the first chunk, or by the answer. `peer` is for a shared medium. */
  #producer?: { id: MessageId; peer: string | undefined };
  #received = 0;
  /** How often the bus has asked for a chunk. It has all but the last of them. */
  #asked = 0;
  #credited = 0;
  #isOver = false;

  constructor(endpoint: Endpoint, name: string, reading: Reading) {
    this.#endpoint = endpoint;
    this.#name = name;
    this.#reading = reading;
    reading.onRead = () => this.#giveCredit();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<unknown>> {
    this.#asked++;
    this.#giveCredit();
    return this.#chunks.next();
  }

  /** On a shared medium, the first peer to send a chunk or an answer is the only one that counts. */
  heeds({ from }: Message, id: MessageId): boolean {
    const { shared } = this.#endpoint.driver;
    if (this.#producer) return !shared || from === this.#producer.peer;
    this.#producer = { id, peer: from };
    if (shared && from) this.#notify(CHOSEN, { id, producer: from });
    return true;
  }

  take(message: Message, invocation: Invocation): void {
    const { index, value } = message.params as StreamParams;
    const isChunk = message.method === CHUNK;
    // A check does not make its sender the producer: it may be one that has no handler.
    if ((isChunk || this.#producer) && !this.heeds(message, invocation.id)) return;
    const fault = this.#faultIn(index) ?? (isChunk ? this.#overrun() : undefined);
    if (fault) return giveUp(this.#endpoint, invocation, fault);
    if (isChunk) {
      invocation.plan.onHeard?.(message.from);
      this.#received++;
      this.#sink.next(value);
    } else {
      this.#notify(CREDIT, { id: invocation.id, read: this.#credited }, message.from);
    }
  }

  cut(invocation: Invocation): void {
    giveUp(this.#endpoint, invocation, disconnected(this.#endpoint, this.#name));
  }

  /** The call has been answered, which says how many chunks there were. */
  complete(result: unknown): void {
    const { chunks } = Object(result) as { chunks?: unknown };
    // The first release answers any `rpc.nexus.*` that it does not know with a result.
    const isUnknown = chunks === undefined && this.#received === 0;
    const fault = isUnknown
      ? failure(Code.MethodNotFound, 'The peer knows no streams', this.#name)
      : this.#faultIn(chunks);
    if (fault) return this.fail(fault);
    this.#isOver = true;
    this.#sink.complete();
  }

  fail(error: unknown): void {
    this.#isOver = true;
    // The endpoint names the method of the call, and the reader knows only the name of its stream.
    if (error instanceof NexusError && error.message.includes(STREAM)) {
      error.message = error.message.replace(STREAM, '');
    }
    this.#sink.error(error);
  }

  /** What is wrong, if the producer says that it has sent `count` chunks so far. */
  #faultIn(count: unknown): Error | undefined {
    const received = this.#received;
    if (count === received) return undefined;
    if (!isCount(count)) return failure(Code.InvalidResponse, 'Chunks not numbered', this.#name);
    return (count as number) > received
      ? failure(Code.Disconnected, `Chunk ${received} was lost`, this.#name)
      : failure(Code.InvalidResponse, `Chunk ${String(count)} came before`, this.#name);
  }

  #overrun(): Error | undefined {
    if (this.#received < this.#credited + STREAM_WINDOW) return undefined;
    return failure(Code.InvalidResponse, 'Chunks sent without credit', this.#name);
  }

  /** A chunk counts as read when the last reader has it, so a gateway adds nothing to the window. */
  #giveCredit(): void {
    const read = Math.min(this.#asked - 1, this.#received) - this.#reading.unread;
    const gained = read - this.#credited;
    // Where middleware drops or adds chunks, the steps of several hops can add up to a whole window.
    const isStalled = this.#asked > this.#credited + STREAM_WINDOW;
    if (this.#isOver || gained < (isStalled ? 1 : CREDIT_STEP)) return;
    const { id, peer } = this.#producer!;
    this.#credited = read;
    this.#notify(CREDIT, { id, read }, peer);
  }

  #notify(method: string, params: StreamParams, to?: string): void {
    const frame = addressed(this.#endpoint, { method, params }, to);
    send(this.#endpoint, { frame, state: 'unsent' });
  }
}

/** Sends a stream of the bus as a call, and gives its chunks, unless the link must not take it. */
export function sendStream(
  link: Link,
  name: string,
  payload: unknown,
  offer: Offer,
  from: Envelope | undefined,
  reading: Reading,
): AsyncIterable<unknown> | undefined {
  // It brings the notices of the producer here.
  streamsOf(link.endpoint);
  const stream = new IncomingChunks(link.endpoint, name, reading);
  // A second try would bring the first chunks again.
  const once = { ...link, retry: {} };
  const answer = sendRequest(once, STREAM + name, payload, offer, from, stream);
  answer?.then(
    (result) => stream.complete(result),
    (error: unknown) => stream.fail(error),
  );
  return answer && stream;
}
