import { abortWith, createAbortError } from '../../base/abort';
import { bindContext, runInContext } from '../../base/async-context';
import { guard } from '../../base/guard';
import { onEnd } from '../../base/scope';
import { STREAM_WINDOW } from '../../base/stream-window';
import { safely } from '../../kernel/report';
import { enqueue } from '../../kernel/scheduler';
import { Request, type Conclude } from '../requests/request';
import { toSource, whenOpened, type Source } from './source';

/** A producer and a reader that never wait would starve the timers, so these get a turn this often. */
const CHUNKS_WITHOUT_PAUSE = 256;

/**
 * A request that is answered with a source of chunks. It finds its handler or peer as any request
 * does, but stays unsettled while the chunks flow, and settles with their number. So whatever ends
 * a request ends a stream too.
 */
export class Stream extends Request {
  override readonly kind = 'stream';
  /** Hands a chunk to the reader. */
  onChunk!: (chunk: unknown) => void;
  /** Set by a peer that produces it, which passes the reader's progress on. */
  onRead?: () => void;

  readonly #controller = new AbortController();
  #produced = 0;
  #read = 0;
  #isFlowing = false;
  /** Set while the producer waits for the reader. */
  #resume?: () => void;
  /** Takes the next answer: the innermost middleware so far, or else the reader. */
  #takeAnswer: Conclude = (ok, value) => this.#flowFrom(ok, value);

  override get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** How many chunks the reader has yet to get through. */
  get unread(): number {
    return this.#produced - this.#read;
  }

  /** The reader is through with this many chunks in all. It can't be with more than there were. */
  markRead(count: number): void {
    if (count <= this.#read) return;
    this.#read = Math.min(count, this.#produced);
    this.#resume?.();
    this.onRead?.();
  }

  override answer(ok: boolean, value: unknown): void {
    // No other responder is to be asked from now on.
    this.working++;
    this.#takeAnswer(ok, value);
  }

  override abandon(reason: unknown): void {
    if (this.ended) return;
    super.abandon(reason);
    this.stopProducer(reason);
  }

  /** Aborts the signal of its handler or peer. */
  stopProducer(reason?: unknown): void {
    abortWith(this.#controller, reason);
  }

  /** Its deadline is only for finding a source. */
  override expire(): void {
    // A middleware's chunks flow before there is a handler, but may be only those that it waits for.
    const awaitsHandler = this.state === 'open' && this.#produced === 0;
    if (!this.#isFlowing || awaitsHandler) super.expire();
  }

  /** Abandons it because its reader has waited too long. */
  timeOut(): void {
    super.expire();
  }

  protected override describeTimeout(): string {
    return `No chunk within the idleTimeout of ${this.timeout} ms`;
  }

  override interpose(): { inner: AsyncIterable<unknown>; conclude: Conclude } {
    const conclude = this.#takeAnswer;
    const opening = new Promise<Source>((resolve, reject) => {
      this.#takeAnswer = (ok, value) => {
        if (ok) guard(() => resolve(this.#open(value)), reject);
        else reject(value);
      };
      onEnd(this, () => reject(createAbortError()));
    });
    // Nobody may ever read it.
    opening.catch(() => {});
    // A middleware may end the stream while the handler is still at work.
    const onFinish = onEnd(this, () => {
      if (this.state === 'answered') this.stopProducer();
    });
    return { inner: whenOpened(opening, onFinish, () => this.stopProducer()), conclude };
  }

  #flowFrom(ok: boolean, value: unknown): void {
    if (!ok) return super.answer(false, value);
    this.#isFlowing = true;
    runInContext(this.asyncContext, () => {
      this.#pump(value).then(
        () => super.answer(true, this.#produced),
        (error: unknown) => super.answer(false, error),
      );
    });
  }

  /** Each source is closed when the stream ends, also one that a middleware has left unread. */
  #open(answer: unknown): Source {
    const source = toSource(this.name, answer);
    const close = (): void => safely(this.requests.kernel, this, () => source.close());
    onEnd(this, bindContext(close));
    return source;
  }

  async #pump(answer: unknown): Promise<void> {
    const { kernel } = this.requests;
    const source = this.#open(answer);
    while (!this.ended) {
      const { done, value } = await source.next();
      if (done || this.ended) return;
      const index = this.#produced++;
      // Before it is handed on, which may end the stream, or move its buffers.
      kernel.note?.('chunk', this, { index, value });
      if (!this.ended) this.onChunk(value);
      if (this.#produced % CHUNKS_WITHOUT_PAUSE === 0) await this.#nextTurn();
      while (this.unread >= STREAM_WINDOW) await this.#progress();
    }
  }

  #nextTurn(): Promise<unknown> {
    return new Promise((run) => enqueue(this.requests.kernel.scheduler, 'normal', { run }));
  }

  #progress(): Promise<void> {
    return new Promise((resolve) => (this.#resume = resolve));
  }
}
