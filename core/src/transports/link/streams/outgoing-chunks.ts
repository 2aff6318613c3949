import { Code, failure } from '../../../base/errors';
import { isCount } from '../../../base/predicates';
import { after, type Cancel } from '../../../base/timers';
import { toWireError } from '../../../base/wire-error';
import { report } from '../../endpoint/monitor';
import { dequeue, disconnected } from '../../endpoint/queue';
import { SILENCE } from '../../endpoint/replies';
import { abortRun, type Run } from '../../endpoint/runs';
import { send } from '../../endpoint/send';
import type { Endpoint, Parcel } from '../../endpoint/state';
import type { Message } from '../../wire/message';
import { CHECK, CHUNK, CREDIT, type StreamParams } from '../../wire/streams';
import { addressed } from '../addressed';

/**
 * The ms between the checks that the reader is still there, and so the time that it has to answer
 * one. The producer asks, since a hidden tab answers messages on time but is late with its timers.
 */
const CHECK_INTERVAL = 30_000;

/** The producer's end of a stream: numbers and sends the chunks, and passes credit on to the bus. */
export class OutgoingChunks {
  /** Set by the bus, which keeps the producer within the window. */
  markRead?: (count: number) => void;

  readonly #endpoint: Endpoint;
  readonly #call: Message;
  readonly #run: Run;
  #sent = 0;
  /** The chunks that wait behind an async interceptor, oldest first. */
  #waiting: Parcel[] = [];
  /** Set if this side has ended the stream: what the reader is to hear. */
  #verdict?: unknown;
  #awaitsCredit = false;
  #cancelCheck?: Cancel;

  /** The `method` of `call` is the name of the stream. */
  constructor(endpoint: Endpoint, call: Message, run: Run) {
    this.#endpoint = endpoint;
    this.#call = call;
    this.#run = run;
    // Any other medium, such as a socket, tells when its peer is gone.
    if (endpoint.driver.shared || endpoint.driver.needsGreeting) this.#checkLater();
  }

  take(value: unknown): void {
    if (this.#verdict) return;
    const frame = this.#notice(CHUNK, { id: this.#call.id, index: this.#sent++, value });
    const onFailure = (cause: unknown): void => this.#failToSend(parcel, cause);
    const parcel: Parcel = { frame, state: 'unsent', onFailure };
    send(this.#endpoint, parcel);
    if (parcel.state !== 'unsent' && !this.#waiting.length) return;
    this.#waiting = [...this.#waiting, parcel].filter(({ state }) => state === 'unsent');
  }

  /** Takes a notice from the reader. */
  hear({ method, params, from }: Message): void {
    const { driver, instanceId } = this.#endpoint;
    const { read, producer } = params as StreamParams;
    if (driver.shared && from !== this.#call.from) return;
    if (method === CREDIT) {
      this.#awaitsCredit = false;
      if (isCount(read)) this.markRead?.(read!);
    } else if (producer !== instanceId) {
      this.#verdict = SILENCE;
      abortRun(this.#run);
    }
  }

  cut(): void {
    this.#stop(disconnected(this.#endpoint, this.#call.method!));
  }

  /** The answer to the call, once the bus has ended the stream and all its chunks have left. */
  async answerAfter(ending: unknown): Promise<{ chunks: number }> {
    const [outcome] = await Promise.allSettled([ending]);
    this.#cancelCheck?.();
    if (this.#waiting.length) {
      await this.#endpoint.outgoing.order.pending;
      await this.#endpoint.departing.order.pending;
    }
    const isSilent = outcome.status === 'rejected' && outcome.reason === SILENCE;
    if (this.#verdict && !isSilent) throw this.#verdict;
    if (outcome.status === 'rejected') throw outcome.reason;
    return { chunks: this.#sent };
  }

  #failToSend(failed: Parcel, cause: unknown): void {
    // The reader is to hear of this chunk, and not of a gap before the next.
    for (const parcel of this.#waiting.filter(({ state }) => state === 'unsent')) {
      parcel.state = 'withdrawn';
      dequeue(this.#endpoint, parcel);
    }
    if (this.#endpoint.ended) return this.cut();
    // The endpoint's own error names only the notice.
    const refusal = toWireError(cause);
    const subject = `${this.#call.method} (${(refusal.cause ?? refusal).message})`;
    report(this.#endpoint, cause, { message: failed.frame as Message });
    this.#stop(failure(Code.InvalidResponse, 'Chunk not sent', subject));
  }

  #stop(error: Error): void {
    this.#verdict ??= error;
    abortRun(this.#run, error);
  }

  #checkLater(): void {
    this.#cancelCheck = after(CHECK_INTERVAL, () => {
      if (this.#awaitsCredit) {
        return this.#stop(failure(Code.Disconnected, 'The reader is gone', this.#call.method!));
      }
      this.#awaitsCredit = true;
      this.#checkLater();
      const frame = this.#notice(CHECK, { id: this.#call.id, index: this.#sent });
      send(this.#endpoint, { frame, state: 'unsent' });
    });
  }

  #notice(method: string, params: StreamParams): Message {
    return addressed(this.#endpoint, { method, params }, this.#call.from);
  }
}
