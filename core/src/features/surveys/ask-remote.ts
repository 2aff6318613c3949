import { abortWith, reasonOf } from '../../base/abort';
import { onEnd } from '../../base/scope';
import { saysNoHandler, type Position, type Tally } from '../../base/tally';
import { failOnThrow } from '../../kernel/message';
import { lowerOf } from '../../types/priority';
import { contextsOf, type Remote } from '../contexts/contexts';
import { afterArrivals, answerAs } from '../contexts/forwarding';
import { sendAfterRequests } from '../contexts/lines';
import type { Request } from '../requests/request';
import type { Survey } from './survey';

/** Puts the question to the first of `candidates` that takes it. */
export function askRemote(survey: Survey, candidates: readonly Remote[], position: Position): void {
  let inquiry: Inquiry | undefined;

  function handOver(request: Request): void {
    if (request.ended) return;
    request.state = 'forwarded';
    const sent = candidates.some((remote) => {
      inquiry = new Inquiry(survey, remote, request, position);
      return survey.claim(remote) && inquiry.start();
    });
    if (!sent) survey.withdraw(request);
    else if (!request.hasOutcome) survey.kernel.note?.('open', request, { sent });
  }

  // No local handler can take it away, so it needs no turn in a lane, and leaves as an event does.
  const send = (request: Request): void =>
    sendAfterRequests(candidates[0]!, request.priority, () =>
      failOnThrow(request, () => handOver(request)),
    );
  survey.ask(() => inquiry?.firstAnswerAt ?? position, send);
}

/**
 * The question as one remote has it. The first answer from there settles the request that went out.
 * Each further one is the result of a request of its own, so that none gets past middleware unseen.
 */
class Inquiry implements Tally {
  firstAnswerAt: Position | undefined;
  readonly #controller = new AbortController();
  readonly #expected: Position[] = [];
  /** Whether the remote tells its answers one by one, and not by its promise. */
  #isTallyOpen = false;

  constructor(
    readonly survey: Survey,
    readonly remote: Remote,
    readonly request: Request,
    readonly position: Position,
  ) {}

  /** Returns whether the remote has taken it. */
  start(): boolean {
    const { survey, remote, request } = this;
    request.survey = {
      id: survey.id,
      signal: this.#controller.signal,
      newestOnly: survey.audience.newestOnly,
      openTally: () => {
        this.#isTallyOpen = true;
        return this;
      },
    };
    const heard = remote.take!(request);
    if (!heard) return false;

    const release = survey.hold();
    onEnd(survey, () => {
      if (survey.reason) abortWith(this.#controller, survey.reason.value);
    });
    onEnd(request, () => {
      if (request.state === 'abandoned' && !this.firstAnswerAt) this.#giveUp(release);
    });
    Promise.resolve(heard).then(
      (result) => this.#finish(true, result, release),
      (error: unknown) => this.#finish(false, error, release),
    );
    return true;
  }

  expect(at: Position): void {
    this.#inTurn(at, (position) => {
      this.#expected.push(position);
      this.survey.audience.tally.expect(position);
    });
  }

  drop(at: Position): void {
    this.#inTurn(at, (position) => this.survey.audience.tally.drop(position));
  }

  record(at: Position, ok: boolean, value: unknown): void {
    const { survey, remote } = this;
    const source = { sender: remote, member: this.request.heardFrom };
    const answer = (request: Request): void => answerAs(source, request, ok, value);
    this.#inTurn(at, (position) => {
      survey.answerLane = lowerOf(survey.priority, survey.kernel.defaultPriority);
      if (this.firstAnswerAt) return survey.ask(() => position, answer);
      this.firstAnswerAt = position;
      // If middleware has answered for it meanwhile, that stands.
      if (!survey.awaits(this.request)) survey.audience.tally.drop(position);
      answer(this.request);
    });
  }

  /** Nothing that is heard overtakes the events that came from there before it. */
  #inTurn(at: Position, fn: (position: Position) => void): void {
    afterArrivals(contextsOf(this.survey.kernel), this.remote, this.request, () => {
      const isWanted = !this.survey.ended && !this.#controller.signal.aborted;
      if (isWanted) fn([...this.position, ...at]);
    });
  }

  #finish(ok: boolean, value: unknown, release: () => void): void {
    const { survey, request } = this;
    const isPlainAnswer = !this.#isTallyOpen && (ok || !saysNoHandler(value, request.name));
    if (isPlainAnswer) this.record([], ok, value);
    this.#inTurn([], () => {
      if (!this.firstAnswerAt) survey.withdraw(request);
      release();
    });
  }

  /** Middleware has stopped waiting, and its error stands for the whole remote. */
  #giveUp(release: () => void): void {
    const { survey, request } = this;
    if (survey.ended || survey.kernel.ended) return;
    for (const position of this.#expected) survey.audience.tally.drop(position);
    abortWith(this.#controller, reasonOf(request.signal));
    release();
  }
}
