import { checkOptions, type Rules } from '../../base/check';
import { isAmount, isCount, isObject, isSignal, isText } from '../../base/predicates';
import { Roster } from '../../base/roster';
import type { TimerOwner } from '../../base/shared-timer';
import type { Subscription } from '../../base/subscription';
import type { Kernel } from '../../kernel/kernel';
import type { Origin } from '../../kernel/message';
import { checkLane } from '../../kernel/options';
import { createSubscriber, subscribe, type Callback } from '../../kernel/subscribers';
import { checkName } from '../../patterns/names';
import { PrefixIndex } from '../../patterns/prefix-index';
import type { Interceptor } from '../../types/interceptor';
import type { RequestOptions, RequestsOptions, SubscribeOptions } from '../../types/options';
import { configure } from '../configure';
import { stateOf } from '../state-of';
import type { remoteStreams } from '../streams/remote-streams';
import { addStep, Stage } from '../steps';
import type { receiveSurvey } from '../surveys/request-all';
import { busDestroyed, requestTimeoutOf } from '../waits';
import { answerAfterQueued, type Answers } from './answers';
import { Request } from './request';
import { advance, submit } from './respond';

const BUS_RULES: Rules = { requestTimeout: isAmount };
const REQUEST_RULES: Rules = {
  timeout: isAmount,
  signal: isSignal,
  idempotencyKey: isText,
  metadata: isObject,
  retryCount: isCount,
};

/** Takes requests to other contexts. */
export interface Forwarder {
  /** A request that no handler awaits has been queued, and will probably have to be offered. */
  expect(request: Request): void;
  /** It has been delivered here, but a responder is still working on it. */
  postpone(request: Request): void;
  /** It is open. Unless a peer takes it, this has it kept as unclaimed. */
  offer(request: Request): void;
  /** What was sent after it need not wait for it any longer. */
  release(request: Request): void;
}

/** The state of the feature. */
export interface Requests extends TimerOwner {
  readonly kernel: Kernel;
  /** All that have not settled. */
  readonly pending: Roster<Request>;
  /** Those of them that have been left open, and that no peer has taken. */
  readonly unclaimed: PrefixIndex<Request>;
  /** Answers that wait in a lane. */
  readonly answers: Set<Answers>;
  /** The request whose responder is on the stack. */
  running?: Request;
  forwarder?: Forwarder;
  /** Set on a bus that has streams. */
  streams?: typeof remoteStreams;
  /** Set on a bus that has `requestAll`. */
  receiveSurvey?: typeof receiveSurvey;
  interceptorOf?(name: string): Interceptor | undefined;
  /** The payload for a responder that may call `reply`. */
  payloadForReply?(request: Request): unknown;
}

function createRequests(kernel: Kernel): Requests {
  const requests: Requests = {
    kernel,
    pending: new Roster(),
    unclaimed: new PrefixIndex(),
    answers: new Set(),
    running: undefined,
  };
  addStep(kernel, 'subscribe', Stage.Requests, (subscriber, next) => {
    const { kind, key, onPattern } = subscriber;
    next(subscriber);
    const responds = kind === 'handler' || (kind === 'listener' && !onPattern);
    if (responds) requests.unclaimed.candidatesFor(key).forEach(advance);
  });
  // Before all else: a retry that is cut short would reject a request with its own error, and peers
  // must hear of its end.
  addStep(kernel, 'destroy', Stage.Requests, (ended, next) => {
    for (const answers of requests.answers) answers.run();
    const oldestFirst = requests.pending.toArray().sort((a, b) => a.id - b.id);
    for (const request of oldestFirst) request.abandon(busDestroyed(request.name));
    next(ended);
  });
  return requests;
}

export const requestsOf = (kernel: Kernel): Requests => stateOf(kernel, createRequests);

export function addRequests(kernel: Kernel, options: RequestsOptions): void {
  configure(kernel, options, BUS_RULES);
  requestsOf(kernel);
}

/** Throws for a bad name or option. */
export function createRequest(
  kernel: Kernel,
  name: string,
  payload: unknown,
  options: RequestOptions,
  origin?: Origin,
  Kind = Request,
): Request {
  checkName(name);
  const { timeout = requestTimeoutOf(kernel), priority = kernel.defaultPriority } = checkOptions(
    options,
    REQUEST_RULES,
  );
  checkLane(kernel, priority);
  const request = new Kind(requestsOf(kernel), name, payload, priority, timeout, origin);
  const { idempotencyKey, metadata, retryCount } = options;
  if (idempotencyKey || metadata || retryCount !== undefined) {
    request.extras = { idempotencyKey, metadata: metadata && { ...metadata }, retryCount };
  }
  return request;
}

/** A number in place of the options is the timeout. */
export function toRequestOptions(given: RequestOptions | number = {}): RequestOptions {
  return typeof given === 'number' ? { timeout: given } : given;
}

export function request(
  kernel: Kernel,
  name: string,
  payload: unknown,
  optionsOrTimeout?: RequestOptions | number,
): Promise<unknown> {
  const options = toRequestOptions(optionsOrTimeout);
  const request = createRequest(kernel, name, payload, options);
  const interceptor = request.requests.interceptorOf?.(name);
  if (interceptor) return interceptor.take(name, payload, options);
  return startRequest(request, options.signal);
}

/** Sends a local request, and gives the promise of its result. */
export function startRequest(request: Request, signal?: AbortSignal): Promise<unknown> {
  return new Promise((resolve, reject) => {
    request.start((ok, value) => {
      const settle = ok ? resolve : reject;
      if (request.state === 'abandoned') settle(value);
      else
        answerAfterQueued(request.requests, request.answerLane ?? request.priority, () =>
          settle(value),
        );
    }, signal);
    submit(request);
  });
}

export function handle(
  kernel: Kernel,
  name: string,
  handler: Callback,
  options?: SubscribeOptions,
): Subscription {
  checkName(name);
  return subscribe(kernel, createSubscriber(kernel, 'handler', name, handler, options));
}
