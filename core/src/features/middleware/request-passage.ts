import { reasonOf } from '../../base/abort';
import { onEnd } from '../../base/scope';
import { senderOf } from '../../kernel/message';
import { report } from '../../kernel/report';
import { HIGHEST_FIRST } from '../../types/priority';
import type { Conclude } from '../requests/request';
import { CallPassage } from './call-passage';
import { InnerOutcome } from './inner-outcome';
import type { Layer } from './layer';
import type { Line } from './line';
import { Visit } from './visit';

/** A request goes inward by `next`, and its outcome comes back out through each middleware. */
export class RequestPassage extends CallPassage {
  override readonly kind = 'request';
  #first: Layer | undefined;
  /** For each middleware so far, outermost first: settles the promise that its `next` gives. */
  readonly #takers: Conclude[] = [];
  /** Whether the request is still on its way in, or with its responders. */
  #isUnderway = true;
  /** Whether a middleware has answered the caller while the request was underway. */
  #isAnsweredEarly = false;

  override start(first: Layer | undefined): void {
    const { message: request } = this;
    this.#first = first;
    request.takeOutcome = (ok, value) => this.#turnBack(ok, value, this.#innermost());
    this.enter(first);
  }

  protected override visit(layer: Layer): void {
    const outward = this.#innermost();
    if (!this.#takers.length) onEnd(this.message, () => this.#tellOfAbandonment());
    const inner = new InnerOutcome();
    this.#takers.push(inner.settle);
    const conclude: Conclude = (ok, value) => {
      if (value === inner.promise) inner.follow(outward);
      else outward(ok, value);
    };
    new Visit(this, layer, inner.promise, conclude).start();
  }

  override leave({ hasPassed, layer, conclude }: Visit, ok: boolean, value: unknown): void {
    if (hasPassed) return conclude!(ok, value);
    this.kernel.note?.('answer', this.message, { middleware: layer.label, ok });
    this.#turnBack(ok, value, conclude!);
  }

  override refuse(_: Visit, error: Error): unknown {
    const refusal = new InnerOutcome();
    refusal.settle(false, error);
    return refusal.promise;
  }

  #innermost(): Conclude {
    return this.#takers.at(-1) ?? ((ok, value) => this.#answerCaller(ok, value));
  }

  /** The first outcome counts, and starts on its way out. */
  #turnBack(ok: boolean, value: unknown, outward: Conclude): void {
    if (!this.#isUnderway) return;
    const { kernel, message: request } = this;
    this.#isUnderway = false;
    if (!request.ended) request.state = 'returning';
    outward(ok, value);
    if (!this.#isAnsweredEarly || request.ended) return;
    request.settle(ok, value);
    if (!ok) report(kernel, request, value);
  }

  #answerCaller(ok: boolean, value: unknown): void {
    const { message: request } = this;
    if (request.ended) {
      request.settle(ok, value);
    } else if (!this.#isUnderway) {
      const settle = (): void => request.settle(ok, value);
      // An answer out of order is better than none.
      request.beforeExpiry = settle;
      this.#afterEvents(this.#first, settle);
    } else if (ok) {
      // As from a cache that refreshes itself: the handler still runs.
      this.#isAnsweredEarly = true;
      request.tellCaller(ok, value);
    } else {
      request.abandon(value);
    }
  }

  /** Calls `fn` when the events that the responder may have emitted have got past the layers. */
  #afterEvents(from: Layer | undefined, fn: () => void): void {
    for (let layer = from; layer && this.linesUp; layer = layer.inner) {
      const lines = layer.hasLines ? this.#linesAhead(layer) : [];
      if (!lines.length) continue;
      let left = lines.length;
      const goOn = (): void => {
        left--;
        if (left === 0) this.#afterEvents(layer.inner, fn);
      };
      return lines.forEach((line) => line.release(line.reserve(), goOn));
    }
    fn();
  }

  /** The responder's lines, in the request's lane or a higher one, that an event has joined since. */
  #linesAhead(layer: Layer): Line[] {
    const { id, priority, answeredBy, answerLane = priority } = this.message;
    const { sender, member } = answeredBy ?? {};
    const lanes = HIGHEST_FIRST.slice(0, HIGHEST_FIRST.indexOf(answerLane) + 1);
    return lanes
      .flatMap((lane) => layer.linesOf(senderOf(sender), lane)?.byMember.get(member) ?? [])
      .filter(({ lastEventAt }) => lastEventAt >= id);
  }

  #tellOfAbandonment(): void {
    const { message: request } = this;
    if (request.state !== 'abandoned') return;
    // A retry may come for what the handler comes to, and that must pass the middleware too.
    if (request.onLateOutcome && (request.handler || !this.#isUnderway)) return;
    request.onLateOutcome = undefined;
    const reason = reasonOf(request.signal);
    for (const take of this.#takers) take(false, reason);
  }
}
