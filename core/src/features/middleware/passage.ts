import { Code, failure } from '../../base/errors';
import type { Kernel } from '../../kernel/kernel';
import { senderOf, type NewMessage } from '../../kernel/message';
import { report } from '../../kernel/report';
import { noteWait } from '../replay/clears';
import type { Layer } from './layer';
import type { Line, LineGroup } from './line';
import { Visit } from './visit';

/** How many messages of one remote may wait for one middleware. */
const MOST_WAITING = 100_000;

/** The rest of the `admit` seam. */
export type Admit = (message: NewMessage) => void;

/**
 * The way of one message through the layers. That is all there is to an event, which goes on at `next`
 * and is dropped without it. A request or a stream has a subclass, for the way back.
 */
export class Passage<Subject extends NewMessage = NewMessage> {
  readonly kind: 'event' | 'request' | 'stream' = 'event';
  #hasWaited = false;
  /** Whether whoever sent the message is still on the stack. */
  #isSenderWaiting = true;
  #refusal: { error: unknown } | undefined;

  constructor(
    readonly kernel: Kernel,
    readonly message: Subject,
    private readonly admit: Admit,
  ) {}

  /** What the bus has against an event is thrown to its sender, as it is without middleware. */
  start(first: Layer | undefined): void {
    this.enter(first);
    this.#isSenderWaiting = false;
    if (this.#refusal) throw this.#refusal.error;
  }

  /** Has a middleware called. */
  protected visit(layer: Layer): void {
    new Visit(this, layer, undefined).start();
  }

  /** A middleware has returned or thrown, or was given up. */
  leave({ hasPassed, layer }: Visit, ok: boolean, value: unknown): void {
    const { kernel, message } = this;
    if (!hasPassed) {
      kernel.note?.('drop', message, { middleware: layer.label });
      message.origin?.onDecided?.();
    }
    if (!ok) report(kernel, message, value);
  }

  /** The message can't get any further. */
  protected fail(error: unknown): void {
    if (this.#isSenderWaiting) this.#refusal = { error };
    else this.message.fail(error);
  }

  /** The message is past the last layer. */
  protected arrive(): void {
    if (this.#hasWaited) this.kernel.note?.('resume', this.message);
    try {
      this.admit(this.message);
    } catch (error) {
      this.fail(error);
    }
  }

  /** What a `next` gives that comes too late. */
  refuse(visit: Visit, _error: Error): unknown {
    return visit.inner;
  }

  /** Whether the message is hidden from a layer. */
  protected skips(_layer: Layer): boolean {
    return false;
  }

  /** Whether the message keeps its place among those of its sender. */
  get linesUp(): boolean {
    return true;
  }

  /** The `request` that a middleware is handed with this message. */
  requestFor(layer: Layer): unknown {
    return layer.request;
  }

  /** Takes the message through this layer and those within. Never throws. */
  enter(layer: Layer | undefined): void {
    const { kernel, message } = this;
    if (kernel.ended || message.ended) return;
    if (layer === undefined) return this.arrive();
    if (layer.hasLines && this.#isTurnedAway(layer)) return;
    if (layer.sees(message.name) && !this.skips(layer)) this.visit(layer);
    else this.pass(layer);
  }

  /** Goes on to the next layer, after the earlier messages that wait at this one. */
  pass(layer: Layer): void {
    if (layer.hasLines && this.#mustWaitAt(layer)) this.#passInTurn(layer);
    else this.enter(layer.inner);
  }

  /** The line that the message is about to join. */
  join(layer: Layer): Line {
    const { origin, priority } = this.message;
    // One that does not line up is a sender of its own.
    const sender = this.linesUp ? senderOf(origin?.sender) : this;
    const line = this.#lineAt(layer) ?? layer.openLine(sender, priority, origin?.member);
    if (this.kind === 'event') {
      line.lastEventAt = this.kernel.clock;
      noteWait(this.kernel, this.message);
    }
    return line;
  }

  /** Call this once the message has its place in the line, so that what a tracer emits comes later. */
  traceWait({ label }: Layer): void {
    this.#hasWaited = true;
    this.kernel.note?.('wait', this.message, { middleware: label });
  }

  #linesAt(layer: Layer): LineGroup | undefined {
    const { origin, priority } = this.message;
    return this.linesUp ? layer.linesOf(senderOf(origin?.sender), priority) : undefined;
  }

  #lineAt(layer: Layer): Line | undefined {
    return this.#linesAt(layer)?.byMember.get(this.message.origin?.member);
  }

  #mustWaitAt(layer: Layer): boolean {
    const line = this.#lineAt(layer);
    // What a critical listener emits is delivered before `emit` returns, whatever waits behind it.
    return line !== undefined && !(line.isMoving && !this.message.origin);
  }

  #passInTurn(layer: Layer): void {
    const line = this.join(layer);
    const place = line.reserve();
    this.traceWait(layer);
    line.release(place, () => this.enter(layer.inner));
  }

  #isTurnedAway(layer: Layer): boolean {
    const { origin, name } = this.message;
    const limit = Math.min(origin ? MOST_WAITING : Infinity, this.kernel.limits.queue);
    if ((this.#linesAt(layer)?.size ?? 0) < limit) return false;
    this.fail(failure(Code.LimitExceeded, `Too many wait for the middleware ${layer.label}`, name));
    return true;
  }
}
