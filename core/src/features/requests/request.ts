import { abortWith, onAbort, reasonOf } from '../../base/abort';
import { captureContext, runInContext } from '../../base/async-context';
import { Code, failure } from '../../base/errors';
import type { Member } from '../../base/roster';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { afterShared, MANY_WAITS } from '../../base/shared-timer';
import { after, type Cancel } from '../../base/timers';
import type { Failure } from '../../kernel/invoke';
import type { NewMessage, Origin } from '../../kernel/message';
import { report } from '../../kernel/report';
import type { Subscriber } from '../../kernel/subscribers';
import type { Delivery } from '../../types/interceptor';
import type { RequestOptions } from '../../types/options';
import type { Priority } from '../../types/priority';
import type { SurveyOffer } from '../../types/survey';
import type { Place } from '../contexts/lines';
import { busDestroyed } from '../waits';
import type { Requests } from './requests';

/**
 * ```
 * entering ──▶ responding ◀──▶ open ──▶ forwarded
 *     └────────────┴─────┬──────┴───────────┘
 *                        ▼
 *                   (returning)
 *                        ▼
 *              answered or abandoned
 * ```
 */
export type RequestState =
  /** It is passing the `admit` seam. */
  | 'entering'
  /** It waits in a lane, or responders on this bus are working on it. */
  | 'responding'
  /** Nobody has taken it. It waits for a late responder, or for a peer. */
  | 'open'
  /** A peer has taken it for good. */
  | 'forwarded'
  /** It has an outcome, which is on its way back through the steps that admitted it. */
  | 'returning'
  /** It has a result, or a responder's error. */
  | 'answered'
  /** Its caller has given up: by an abort, at the deadline, or as the bus was destroyed. */
  | 'abandoned';

/** Hands the outcome to whoever made the request. `value` is the result, or else the error. */
export type Conclude = (ok: boolean, value: unknown) => void;

/** A request, from its start until it settles. The first outcome counts. */
export class Request implements NewMessage, Member {
  readonly kind: 'request' | 'stream' = 'request';
  readonly id: number;
  asyncContext = captureContext();
  state: RequestState = 'entering';
  ended = false;
  hasExpired = false;
  rosterIndex = 0;
  cleanups: Scope['cleanups'];

  /** While responding: the deliveries that are queued, and the responders that are running. */
  working = 0;
  /** The handler that has it. No other is asked. */
  handler?: Subscriber;
  /** Whether a handler or a listener has had it. */
  wasAsked = false;
  /** The listeners and peers that have had it. An outbox tells by this whether it was sent. */
  asked?: Set<object>;
  /** Of responders. Unless another one answers, it rejects with the first. */
  failures?: Failure[];
  /** The options that are for its handler or for a link, if it has any. */
  extras?: Pick<RequestOptions, 'idempotencyKey' | 'metadata' | 'retryCount'> & {
    delivery?: Delivery;
  };
  /** Set if it takes a `requestAll` to a peer. */
  survey?: SurveyOffer;
  /** The lane in which its answer takes its turn, if that is not its own. */
  answerLane?: Priority;
  /** The member of a shared medium from which its link has last heard about it. */
  heardFrom?: string;
  /** Where its answer came from, if that is another context. */
  answeredBy?: Pick<Origin, 'sender' | 'member'>;
  /** Set by an `admit` step that gets the outcome first, and then calls `settle`. */
  takeOutcome?: Conclude;
  /** Gives such a step a last chance to settle it. */
  beforeExpiry?: () => void;
  /** What listeners are given in place of the payload, so that `reply` can find the request. */
  replyToken?: object;
  /** Gets what a responder comes to after the request was abandoned. */
  onLateOutcome?: Conclude;
  /** Tells the peer that has taken it. */
  onAbandon?: (reason: unknown) => void;
  /** What it holds in the lines of remotes, until it has been offered to them. */
  places?: Place[];

  /** Unset once the caller has been told. */
  #conclude?: Conclude;
  #cancelDeadline?: Cancel;
  /** Made when somebody reads the signal, since controllers are costly. */
  #controller?: AbortController;
  #reason: unknown;
  #isAnnounced = false;

  constructor(
    readonly requests: Requests,
    readonly name: string,
    public payload: unknown,
    readonly priority: Priority,
    readonly timeout: number,
    readonly origin?: Origin,
  ) {
    this.id = ++requests.kernel.clock;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.state === 'abandoned') abortWith(this.#controller, this.#reason);
    return this.#controller.signal;
  }

  get metadata(): Record<string, unknown> | undefined {
    return this.extras?.metadata;
  }

  set metadata(metadata: Record<string, unknown> | undefined) {
    this.extras = { ...this.extras, metadata };
  }

  /** Whether it needs no further responder. */
  get hasOutcome(): boolean {
    return this.ended || this.state === 'returning';
  }

  /** Starts the deadline. With an aborted signal, or on a destroyed bus, it ends at once. */
  start(conclude: Conclude, signal?: AbortSignal): void {
    this.expireAfter(this.timeout);
    this.startUntimed(conclude, signal);
  }

  /** As `start`, for one that may need no timer. If it outlasts the running code, call `expireAfter`. */
  startUntimed(conclude: Conclude, signal?: AbortSignal): void {
    const { kernel, pending } = this.requests;
    this.#conclude = conclude;
    pending.add(this);
    if (kernel.ended) this.abandon(busDestroyed(this.name));
    if (signal) this.#follow(signal);
  }

  expireAfter(ms: number): void {
    this.#cancelDeadline =
      this.requests.pending.size > MANY_WAITS
        ? afterShared(this.requests, ms, () => this.#expireInContext())
        : after(ms, () => this.expire());
  }

  /** Abandons it as past its deadline. */
  expire(): void {
    this.beforeExpiry?.();
    this.hasExpired = !this.ended;
    const taken = this.handler !== undefined || this.state === 'forwarded' || this.hasOutcome;
    this.abandon(failure(Code.Timeout, this.describeTimeout(), this.name, { taken }));
  }

  protected describeTimeout(): string {
    return 'Request timeout';
  }

  #expireInContext(): void {
    runInContext(this.asyncContext, () => this.expire());
  }

  #follow(signal: AbortSignal): void {
    const abort = (): void => this.abandon(reasonOf(signal));
    if (signal.aborted) abort();
    else onEnd(this, onAbort(signal, abort));
  }

  /** Not before it is queued, if that is at once: what a tracer emits must come after it. */
  announce(): void {
    if (this.#isAnnounced) return;
    this.#isAnnounced = true;
    this.requests.kernel.note?.('request', this, this.kind === 'stream' ? { stream: true } : {});
  }

  within(fn: () => unknown): unknown {
    const { requests } = this;
    const outer = requests.running;
    requests.running = this;
    try {
      return fn();
    } finally {
      requests.running = outer;
    }
  }

  /**
   * Of a stream: puts the caller between the reader and whoever answers next. `inner` is the chunks
   * of that answer, and `conclude` takes what the reader is to get in their place.
   */
  interpose?(): { inner: AsyncIterable<unknown>; conclude: Conclude };

  /** Takes a responder's result or error. */
  answer(ok: boolean, value: unknown): void {
    if (this.takeOutcome) this.takeOutcome(ok, value);
    else this.settle(ok, value);
  }

  settle(ok: boolean, value: unknown): void {
    if (!this.ended) this.#end('answered', ok, value);
    else if (this.state === 'abandoned') this.onLateOutcome?.(ok, value);
  }

  fail(error: unknown): void {
    this.answer(false, error);
  }

  /** Rejects it on the caller's side, and tells whoever is working on it. */
  abandon(reason: unknown): void {
    if (this.ended) return;
    this.#reason = reason;
    this.#end('abandoned', false, reason);
    if (this.#controller) abortWith(this.#controller, reason);
    this.onAbandon?.(reason);
  }

  /** Only the first call counts. If that is before the end, the responders still get the request. */
  tellCaller(ok: boolean, value: unknown): void {
    const conclude = this.#conclude;
    if (!conclude) return;
    this.#conclude = undefined;
    this.requests.kernel.note?.('reply', this, { ok, value });
    conclude(ok, value);
  }

  #end(state: RequestState, ok: boolean, value: unknown): void {
    const { kernel, pending, forwarder } = this.requests;
    this.state = state;
    pending.delete(this);
    this.#cancelDeadline?.();
    endScope(this);
    forwarder?.release(this);
    this.tellCaller(ok, value);
    if (!this.failures) return;
    for (const { error, handled } of this.failures) {
      if (!handled) report(kernel, this, error);
    }
  }
}
