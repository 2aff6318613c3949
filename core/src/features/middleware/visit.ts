import { createAbortError } from '../../base/abort';
import { captureContext } from '../../base/async-context';
import { checkOptions, ensure, type Rules } from '../../base/check';
import { Code, failure } from '../../base/errors';
import { isThenable } from '../../base/guard';
import { isObject } from '../../base/predicates';
import { onEnd } from '../../base/scope';
import { after } from '../../base/timers';
import { report } from '../../kernel/report';
import { enqueue } from '../../kernel/scheduler';
import type { MessageChanges } from '../../types/middleware';
import { metadataOf, withoutReserved } from '../metadata';
import type { Conclude } from '../requests/request';
import { requestTimeoutOf } from '../waits';
import type { Callback, Layer } from './layer';
import type { Passage } from './passage';

const CHANGE_RULES: Rules = { metadata: isObject };

/** The stay of one message in one middleware, from its call until it has returned. */
export class Visit {
  /** Whether the middleware has called `next`. */
  hasPassed = false;
  #hasLeft = false;
  /** Why nobody waits for its `next` any more. */
  #givenUp: Error | undefined;
  /** Set while the message waits for `next`. It calls `goOn` in the message's turn. */
  #endWait: ((goOn?: () => void) => void) | undefined;

  constructor(
    readonly passage: Passage,
    readonly layer: Layer,
    /** What `next` returns. */
    readonly inner: unknown,
    /** Of a request or a stream: hands an outcome to the layer around this one, or to the caller. */
    readonly conclude?: Conclude,
  ) {}

  start(): void {
    if (this.layer.needsPause) this.#callLater(this.layer.middleware!);
    else this.#call(this.layer.middleware!);
  }

  #callLater(middleware: Callback): void {
    const run = (): void => {
      if (!this.#givenUp) this.#call(middleware);
    };
    enqueue(this.passage.kernel.scheduler, 'normal', { asyncContext: captureContext(), run });
    this.#wait();
  }

  /** Not `guard`, whose closures would double the cost of a synchronous middleware. */
  #call(middleware: Callback): void {
    const { passage } = this;
    const { message } = passage;
    const { origin } = message;
    let result: unknown;
    try {
      result = middleware({
        kind: passage.kind,
        name: message.name,
        payload: message.payload,
        remote: origin !== undefined,
        replayed: message.replayed === true,
        context: origin?.envelope.context,
        metadata: metadataOf(message),
        next: (changes?: MessageChanges) => this.#next(changes),
        request: passage.requestFor(this.layer),
      } as never);
      if (result !== this.inner && isThenable(result)) return this.#await(result);
    } catch (error) {
      return this.#leave(false, error);
    }
    this.#leave(true, result);
  }

  #await(result: PromiseLike<unknown>): void {
    Promise.resolve(result).then(
      (value) => this.#leave(true, value),
      (error: unknown) => this.#leave(false, error),
    );
    if (!this.hasPassed && !this.#endWait) this.#wait();
  }

  /** Keeps the message's place until `next`, the end of the message or the bus, or the deadline. */
  #wait(): void {
    const { passage, layer } = this;
    const { kernel, message } = passage;
    if (kernel.ended || message.ended) return this.#stopWaiting();
    layer.countWait();
    const line = passage.join(layer);
    const place = line.reserve();
    const cancels = [
      after(requestTimeoutOf(kernel), () => this.#timeOut()),
      onEnd(kernel, () => this.#stopWaiting()),
      onEnd(message, () => this.#stopWaiting()),
    ];
    this.#endWait = (goOn = () => {}) => {
      this.#endWait = undefined;
      cancels.forEach((cancel) => cancel());
      line.release(place, goOn);
    };
    passage.traceWait(layer);
  }

  #timeOut(): void {
    const problem = `The middleware ${this.layer.label} did not call next() in time`;
    this.#givenUp = failure(Code.Timeout, problem, this.passage.message.name, { taken: false });
    this.passage.leave(this, false, this.#givenUp);
    this.#endWait?.();
  }

  #stopWaiting(): void {
    this.#givenUp ??= createAbortError();
    this.#endWait?.();
  }

  #leave(ok: boolean, value: unknown): void {
    if (this.#givenUp) return;
    this.#hasLeft = true;
    this.passage.leave(this, ok, value);
    this.#endWait?.();
  }

  #next(changes?: MessageChanges): unknown {
    const { passage, layer } = this;
    if (this.#givenUp) return passage.refuse(this, this.#givenUp);
    // A generator has returned before its body runs.
    const isLate = this.#hasLeft && passage.kind !== 'stream';
    if (isLate || this.hasPassed) return this.#refuseNext(isLate);
    if (changes !== undefined) this.#apply(changes);
    this.hasPassed = true;
    if (this.#endWait) this.#passInTurn();
    else passage.pass(layer);
    return this.inner;
  }

  #passInTurn(): void {
    this.#endWait!(() => this.passage.enter(this.layer.inner));
  }

  /** A late call comes from a timer or a callback, where nobody would catch an error. */
  #refuseNext(isLate: boolean): unknown {
    const { passage, layer } = this;
    const mistake = this.hasPassed ? 'twice' : 'after it had returned';
    const problem = `The middleware ${layer.label} called next() ${mistake}`;
    const error = new TypeError(`[Nexus] ${problem}: ${passage.message.name}`);
    if (!isLate) throw error;
    report(passage.kernel, passage.message, error);
    return passage.refuse(this, error);
  }

  #apply(changes: MessageChanges): void {
    const { message } = this.passage;
    const { metadata } = checkOptions(changes, CHANGE_RULES, 'argument of next()');
    // Most likely a payload that was passed as it is.
    const isMistake =
      !('payload' in changes || 'metadata' in changes) && Object.keys(changes).length > 0;
    ensure(!isMistake, 'argument of next()', changes, '{ payload } or { metadata }');
    if ('payload' in changes) message.payload = changes.payload;
    if (metadata) message.metadata = withoutReserved(metadata);
  }
}
