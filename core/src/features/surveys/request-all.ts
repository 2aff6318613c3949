// `requestAll`, for a caller on this bus and for one behind a peer.

import { checkOptions, ensure, type Rule, type Rules } from '../../base/check';
import type { Tally } from '../../base/tally';
import type { Kernel } from '../../kernel/kernel';
import type { Subscriber } from '../../kernel/subscribers';
import type { PeerRequest } from '../../types/peer';
import type { Audience, RequestAllOptions } from '../../types/survey';
import type { Contexts, Remote } from '../contexts/contexts';
import { takersOf } from '../contexts/forwarding';
import { sendAfterRequests, settleInLine } from '../contexts/lines';
import { answerAfterQueued } from '../requests/answers';
import { requestsOf, toRequestOptions } from '../requests/requests';
import { canHandle } from '../requests/respond';
import { AnswerList } from './answer-list';
import { askHandler } from './ask-handler';
import { askRemote } from './ask-remote';
import { Survey } from './survey';

const refuse: Rule = (value, option) =>
  ensure(false, option, value, 'none, as requestAll asks once and keeps no answers');

const RULES: Rules = { idempotencyKey: refuse, retryCount: refuse };

/** Has the bus answer the surveys that its peers bring. Else it takes them for plain requests. */
export function addSurveys(kernel: Kernel): void {
  requestsOf(kernel).receiveSurvey = receiveSurvey;
}

export function requestAll(
  kernel: Kernel,
  name: string,
  payload: unknown,
  optionsOrTimeout?: RequestAllOptions | number,
): Promise<PromiseSettledResult<unknown>[]> {
  const options = { ...checkOptions(toRequestOptions(optionsOrTimeout), RULES) };
  const list = new AnswerList();
  const audience = { tally: list, newestOnly: false, asked: new WeakSet() };
  const survey = new Survey(kernel, { name, payload, options }, audience);
  return new Promise((resolve, reject) => {
    survey.start((ending, reason) => {
      if (ending === 'abandoned') return reject(reason);
      const giveAnswers = (): void => resolve(list.toArray(reason));
      if (ending === 'expired') giveAnswers();
      else answerAfterQueued(requestsOf(kernel), survey.answerLane, giveAnswers);
    });
    askEveryone(survey);
  });
}

/** Resolves when all answers have gone to the peer's tally. It rejects at the deadline. */
export function receiveSurvey(
  contexts: Contexts,
  sender: Remote,
  name: string,
  payload: unknown,
  { metadata, context, member, ...options }: PeerRequest,
  audience: Audience,
): Promise<void> {
  const { kernel, arrivals } = contexts;
  const origin = { envelope: { metadata, context }, sender, member, relays: true };
  /** An answer does not overtake the events that its handler has emitted. */
  const inLine = (send: () => void): void => sendAfterRequests(sender, survey.priority, send);
  const tally: Tally = {
    expect: (position) => inLine(() => audience.tally.expect(position)),
    record: (position, ok, value) => inLine(() => audience.tally.record(position, ok, value)),
    drop: (position) => inLine(() => audience.tally.drop(position)),
  };
  const survey = new Survey(kernel, { name, payload, options, origin }, { ...audience, tally });
  return new Promise((resolve, reject) => {
    survey.start((ending, reason) => {
      if (ending === 'complete') settleInLine(contexts, sender, survey.priority, resolve);
      else reject(reason);
    });
    const fail = (error: unknown): void => survey.abandon(error);
    arrivals.add({ name, payload, priority: survey.priority, fail }, () => askEveryone(survey));
  });
}

interface Candidates {
  handlers: Subscriber[];
  /** Of each group, the first remote that takes the question gets it. */
  groups: Remote[][];
}

/** Everyone, or the one that a plain request would reach. */
function findCandidates({ kernel, question, audience }: Survey): Candidates {
  const { subscribers } = kernel.router.routeOf(question.name);
  const handlers = subscribers.filter((subscriber) => canHandle(subscriber, 'request'));
  const hasRemotes = requestsOf(kernel).forwarder !== undefined;
  const takers = hasRemotes ? takersOf(kernel, question).filter(({ take }) => take) : [];
  if (!audience.newestOnly) return { handlers, groups: takers.map((remote) => [remote]) };
  if (handlers.length > 0) return { handlers: handlers.slice(-1), groups: [] };
  return { handlers: [], groups: takers.length > 0 ? [takers] : [] };
}

/** Who is asked is settled here, at the start. */
function askEveryone(survey: Survey): void {
  if (survey.ended) return;
  const { asked, tally } = survey.audience;
  const found = findCandidates(survey);
  const handlers = found.handlers.filter((handler) => !asked.has(handler));
  const groups = found.groups.filter(([first]) => !asked.has(first!));

  const release = survey.hold();
  for (let index = 0; index < handlers.length + groups.length; index++) tally.expect([index]);
  handlers.forEach((handler, index) => askHandler(survey, handler, [index]));
  groups.forEach((group, index) => askRemote(survey, group, [handlers.length + index]));
  release();
}
