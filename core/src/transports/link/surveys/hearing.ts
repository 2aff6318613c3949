import { abortWith, onAbort, reasonOf } from '../../../base/abort';
import { Code, failure } from '../../../base/errors';
import { saysNoHandler, type Position, type Tally } from '../../../base/tally';
import { fromWireError } from '../../../base/wire-error';
import { invoke } from '../../endpoint/invocations';
import type { InvokeOptions } from '../../endpoint/options';
import type { Outcome } from '../../endpoint/replies';
import type { CallPlan, Endpoint } from '../../endpoint/state';
import { ANSWER, isAnswerParams, type AnswerParams } from '../../wire/answer-notice';
import type { Message } from '../../wire/message';

// The caller's end of a `requestAll` on one link. Whatever a peer sends, little is kept of it.

const MOST_ANSWERS_OF_PEER = 1000;
const MOST_ANSWERS_OF_MEDIUM = 10_000;

/** Puts an entry behind all that a peer has told of. */
const LAST = Number.MAX_SAFE_INTEGER;

/** Why a message can't be used: it is invalid, or an interceptor has refused it. */
type Fault = { error: unknown };

const outcomeOf = ({ result, error }: Message): Outcome =>
  error ? { ok: false, value: fromWireError(error) } : { ok: true, value: result };

/** Other servers word the error as they like. What a handler has thrown has a `name`. */
function hasNoHandler({ error }: Message, method: string): boolean {
  if (error?.code !== Code.MethodNotFound) return false;
  return error.name === undefined || saysNoHandler(fromWireError(error), method);
}

/** What has been heard from one peer. */
class Respondent {
  isDone = false;
  readonly #tally: Tally;
  /** Its own position, which starts those of its handlers. */
  readonly #root: Position;
  readonly #known = new Set<string>();
  readonly #answered = new Set<string>();
  readonly #expected = new Map<string, Position>();

  constructor(tally: Tally, root: Position) {
    this.#tally = tally;
    this.#root = root;
  }

  /** Whether a notice tells of one more handler than a peer may have. */
  isOverLimit({ position }: AnswerParams): boolean {
    return this.size >= MOST_ANSWERS_OF_PEER && !this.#known.has(position.join());
  }

  /** How many handlers it has told of. */
  get size(): number {
    return this.#known.size;
  }

  /** With a `fault`, that takes the place of the answer. */
  takeNotice({ position, answer, none }: AnswerParams, fault?: Fault): void {
    const key = position.join();
    const at = [...this.#root, ...position];
    const isNew = !this.#known.has(key);
    // From here on its handlers are counted, and not the peer.
    if (this.size === 0) this.#tally.drop(this.#root);
    this.#known.add(key);
    if (this.#answered.has(key)) return;
    if (answer) {
      const { ok, value } = fault ? { ok: false, value: fault.error } : outcomeOf(answer);
      this.#answered.add(key);
      this.#expected.delete(key);
      this.#tally.record(at, ok, value);
    } else if (none) {
      if (this.#expected.delete(key)) this.#tally.drop(at);
    } else if (isNew) {
      this.#expected.set(key, at);
      this.#tally.expect(at);
    }
  }

  /** A response is the one answer of a peer that has sent no notice. Else it is their end. */
  takeResponse(response: Message, method: string): void {
    const { ok, value } = outcomeOf(response);
    if (this.size > 0) {
      this.lose(ok ? failure(Code.InvalidResponse, 'Answer missing', method) : value);
      return;
    }
    this.isDone = true;
    if (hasNoHandler(response, method)) this.#tally.drop(this.#root);
    else this.#tally.record(this.#root, ok, value);
  }

  /** No more will come from it. All that it still owes fails with `error`. */
  lose(error: unknown): void {
    const owed = this.size > 0 ? this.#expected.values() : [this.#root];
    this.isDone = true;
    for (const position of owed) this.#tally.record(position, false, error);
  }

  /** No more is taken from it. The caller learns why, even if the peer owes nothing. */
  refuse(error: unknown): void {
    const owesNothing = this.size > 0 && this.#expected.size === 0;
    this.lose(error);
    if (owesNothing) this.#tally.record([...this.#root, LAST], false, error);
  }
}

/** Takes what comes back for one call, from the one peer of a line or from all on a shared medium. */
class Hearing {
  readonly #respondents = new Map<unknown, Respondent>();
  #size = 0;

  constructor(
    readonly method: string,
    readonly tally: Tally,
    readonly isShared: boolean,
  ) {
    // Who is on a shared medium is known only when they speak.
    if (isShared) tally.drop([]);
    else this.#respondents.set('', new Respondent(tally, []));
  }

  get isFull(): boolean {
    return this.#size + this.#respondents.size >= MOST_ANSWERS_OF_MEDIUM;
  }

  /** Takes a notice or a response, or the `fault` that it has. Returns whether its sender is done. */
  take(message: Message, fault?: Fault): boolean {
    const respondent = this.#respondentOf(message);
    if (respondent.isDone) return false;
    const { method, params } = message;
    const sizeBefore = respondent.size;
    if (method !== ANSWER) {
      if (fault) respondent.lose(fault.error);
      else respondent.takeResponse(message, this.method);
    } else if (!isAnswerParams(params)) {
      respondent.refuse(failure(Code.InvalidResponse, 'Invalid answer', this.method));
    } else if (respondent.isOverLimit(params)) {
      respondent.refuse(this.tooMany());
    } else {
      respondent.takeNotice(params, fault);
    }
    this.#size += respondent.size - sizeBefore;
    return respondent.isDone;
  }

  /** The call has failed as a whole. */
  lose(error: unknown): void {
    for (const respondent of this.#respondents.values()) {
      if (!respondent.isDone) respondent.lose(error);
    }
    // It stands for those who might have spoken.
    if (this.isShared) this.tally.record([this.#respondents.size], false, error);
  }

  tooMany(): Error {
    return failure(Code.LimitExceeded, 'Too many answers', this.method);
  }

  #respondentOf({ from }: Message): Respondent {
    const respondents = this.#respondents;
    // Answers that name no sender may be of as many peers.
    const key = this.isShared ? (from ?? respondents.size) : '';
    const respondent = respondents.get(key) ?? new Respondent(this.tally, [respondents.size]);
    respondents.set(key, respondent);
    return respondent;
  }
}

interface Wanted {
  readonly tally: Tally;
  readonly signal: AbortSignal;
  readonly newestOnly: boolean;
  readonly onHeard: CallPlan['onHeard'];
}

/** Makes the call, and resolves when all that it will bring has gone to the tally. */
export async function hearAnswers(
  endpoint: Endpoint,
  call: InvokeOptions,
  { tally, signal, newestOnly, onHeard }: Wanted,
  explain: (error: unknown) => unknown,
): Promise<void> {
  const hearing = new Hearing(call.method, tally, endpoint.driver.shared);
  const isUntilDeadline = hearing.isShared && !newestOnly;
  const controller = new AbortController();
  const unwatch = onAbort(signal, () => abortWith(controller, reasonOf(signal)));
  let hasHeardAll = false;

  function hear(message: Message, fault?: Fault): boolean {
    const isSenderDone = hearing.take(message, fault);
    hasHeardAll = isSenderDone && !isUntilDeadline;
    // A last response ends the call in the usual way. In any other case the peer gets a cancellation.
    if (hasHeardAll && !fault && message.method === undefined) return false;
    if (hasHeardAll) abortWith(controller);
    else if (hearing.isFull) abortWith(controller, hearing.tooMany());
    return true;
  }

  try {
    await invoke(
      endpoint,
      { ...call, signal: controller.signal, timeout: Infinity },
      { hear, onHeard },
    );
  } catch (error) {
    if (!hasHeardAll && !signal.aborted) hearing.lose(explain(error));
  } finally {
    unwatch();
  }
}
