import { onAbort, reasonOf } from '../../base/abort';
import { Code, failure } from '../../base/errors';
import { shortId } from '../../base/ids';
import { endScope, onEnd, type Scope } from '../../base/scope';
import type { Position } from '../../base/tally';
import { after, type Cancel } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import type { Origin } from '../../kernel/message';
import type { RequestOptions } from '../../types/options';
import type { Priority } from '../../types/priority';
import type { Audience } from '../../types/survey';
import type { Request } from '../requests/request';
import { createRequest } from '../requests/requests';
import { submit } from '../requests/respond';
import { busDestroyed } from '../waits';

/** The arguments of `requestAll`, and where it came from if that is another context. */
interface Question {
  readonly name: string;
  readonly payload: unknown;
  readonly options: RequestOptions;
  readonly origin?: Origin;
}

type Ending = 'complete' | 'expired' | 'abandoned';

/** Is told how a survey has ended. `reason` is set unless it is complete. */
type Finish = (ending: Ending, reason?: unknown) => void;

/**
 * One `requestAll`. It makes an ordinary request for each answer, so that chaos, schemas, middleware,
 * retries and tracing apply to each, and need to know nothing of surveys.
 */
export class Survey implements Scope {
  readonly timeout: number;
  readonly priority: Priority;
  /** The lane in which the list of answers takes its turn. */
  answerLane: Priority;
  ended = false;
  /** Set if it has ended before it was complete. */
  reason?: { value: unknown };
  cleanups: Scope['cleanups'];

  /** The requests that have not settled. */
  readonly #requests = new Set<Request>();
  #holds = 0;
  #finish!: Finish;
  // These two are made on first use: a survey of local handlers seldom needs them.
  #id?: string;
  #noHandler?: Error;

  /** Throws for a bad name or option. */
  constructor(
    readonly kernel: Kernel,
    readonly question: Question,
    readonly audience: Audience,
  ) {
    // This one is never sent. It checks the arguments, and has the defaults filled in.
    const { timeout, priority } = this.#createRequest();
    this.timeout = timeout;
    this.priority = priority;
    this.answerLane = priority;
  }

  get id(): string {
    this.#id ??= shortId();
    return this.#id;
  }

  /** Starts the deadline. With an aborted signal, or on a destroyed bus, it ends at once. */
  start(finish: Finish): void {
    const { name, options } = this.question;
    const { signal } = options;
    this.#finish = finish;
    const expire = (): void =>
      this.#end('expired', failure(Code.Timeout, 'Request timeout', name, { taken: true }));
    const endWithBus = (): void => this.abandon(busDestroyed(name));
    onEnd(this, after(this.timeout, expire));
    onEnd(this, onEnd(this.kernel, endWithBus));
    if (!signal) return;
    const abort = (): void => this.abandon(reasonOf(signal));
    if (signal.aborted) abort();
    else onEnd(this, onAbort(signal, abort));
  }

  /** Rejects it on the caller's side, and tells all who are working on it. */
  abandon(reason: unknown): void {
    this.#end('abandoned', reason);
  }

  /** Keeps it from being complete, until the result is called. Call that once. */
  hold(): Cancel {
    this.#holds++;
    return () => {
      this.#holds--;
      if (this.#holds === 0) this.#end('complete');
    };
  }

  /** Notes that a handler or a remote gets the question, and tells whether that is the first time. */
  claim(responder: object): boolean {
    const { asked } = this.audience;
    if (asked.has(responder)) return false;
    asked.add(responder);
    return true;
  }

  /**
   * Takes one more request through the `admit` seam, and then to `send`. Its outcome is the answer at
   * `positionOf()`, which for a remote is known only then.
   */
  ask(positionOf: () => Position, send: (request: Request) => void): void {
    if (this.ended) return;
    const { tally } = this.audience;
    const request = this.#createRequest();
    const release = this.hold();
    this.#requests.add(request);
    request.start((ok, value) => {
      this.#requests.delete(request);
      // A bus that is destroyed ends its requests first, and the survey right after.
      if (this.ended || this.kernel.ended) return;
      const isWithdrawn = !ok && value !== undefined && value === this.#noHandler;
      if (isWithdrawn) tally.drop(positionOf());
      else tally.record(positionOf(), ok, value);
      release();
    });
    submit(request, () => {
      if (!request.ended) send(request);
    });
  }

  /** Whether the outcome of one of its requests is yet to go to the tally. */
  awaits(request: Request): boolean {
    return this.#requests.has(request);
  }

  /** Ends a request that has found nobody. It leaves no entry, unless middleware makes one of it. */
  withdraw(request: Request): void {
    this.#noHandler ??= failure(Code.MethodNotFound, 'No handler', request.name);
    request.fail(this.#noHandler);
  }

  #createRequest(): Request {
    const { name, payload, options, origin } = this.question;
    return createRequest(this.kernel, name, payload, options, origin);
  }

  #end(ending: Ending, reason?: unknown): void {
    if (this.ended) return;
    if (ending !== 'complete') this.reason = { value: reason };
    endScope(this);
    for (const request of this.#requests) {
      if (ending === 'expired') request.expire();
      else request.abandon(reason);
    }
    this.#finish(ending, reason);
  }
}
