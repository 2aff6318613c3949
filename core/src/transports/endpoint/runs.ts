import { abortWith, reasonOf } from '../../base/abort';
import type { Member } from '../../base/roster';
import type { Message, MessageId, Metadata } from '../wire/message';
import { keyOf, type StoreKey } from './keys';
import type { Outcome } from './replies';
import type { Collect, Endpoint, Invocation } from './state';
import type { InvokeContext } from './types';

/** A try that an endpoint has taken, and has yet to answer. */
export interface Waiter extends Member {
  readonly run: Run;
  readonly endpoint: Endpoint;
  readonly call: Message;
  readonly collect: Collect | undefined;
  /** Whether its caller is gone. A successor might take the answer for that of its own call. */
  abandoned?: boolean;
  cancelled?: boolean;
}

/** One run of a handler, which several tries of a call may wait for. */
export interface Run {
  /** What the store knows it by. Only a run that a retry may come for has one. */
  readonly storeKey: StoreKey | undefined;
  readonly identity: string | undefined;
  readonly attempt: number;
  readonly fingerprint: number;
  waiters: Waiter[];
  /** Made on first use: most handlers never read their signal. */
  controller?: AbortController;

  // The rest is set by a link, whose handler is only a way into a bus.

  /** Until the run ends. */
  request?: RequestInBus;
  /** The call by which the bus has passed the request on, until the run ends. */
  onward?: { readonly endpoint: Endpoint; readonly invocation: Invocation };
  /** Whether the bus refused the request, so that no handler ran. */
  refused?: boolean;
  /** Whether the bus had passed the request on, and gave it up at its deadline. */
  expiredOnItsWay?: boolean;
  /** Set if the bus gave the request up while a handler had it. It stands in for further runs. */
  resume?: Resume;
}

/** The request that a link has made of a run. */
export interface RequestInBus {
  /** Told of an abort, so that the run needs no signal. */
  abandon(reason: unknown): void;
  /** Whether no handler or peer of the bus has it so far. */
  isUntaken(): boolean;
  /** Whether no listener has it either. */
  isIdle(): boolean;
}

/** Comes to the outcome of work that an earlier run has started, or else starts it anew. */
export interface Resume {
  (context: InvokeContext, runAnew: () => unknown): unknown;
  /** That outcome, if it is known by now. */
  outcome?(): Outcome | undefined;
}

function controllerOf(run: Run): AbortController {
  run.controller ??= new AbortController();
  return run.controller;
}

export function abortRun(run: Run, reason?: unknown): void {
  const controller = controllerOf(run);
  abortWith(controller, reason);
  run.request?.abandon(reasonOf(controller.signal));
}

export const isAborted = ({ controller }: Run): boolean => controller?.signal.aborted === true;

function withoutKey(metadata: Metadata): Metadata {
  const { nexusKey, nexusKeyFrom, nexusAttempt, ...rest } = metadata;
  return rest;
}

export class RunContext implements InvokeContext {
  readonly #run: Run;
  declare readonly messageId: MessageId;
  declare readonly from: string | undefined;
  declare readonly to: string | undefined;
  declare readonly metadata: Metadata;
  declare readonly idempotencyKey?: string;

  constructor(run: Run, call: Message) {
    const { id, from, to, metadata = {} } = call;
    const key = keyOf(call);
    this.#run = run;
    this.messageId = id!;
    this.from = from;
    this.to = to;
    this.metadata = key ? withoutKey(metadata) : metadata;
    if (key) this.idempotencyKey = key;
  }

  get signal(): AbortSignal {
    return controllerOf(this.#run).signal;
  }

  static runOf(context: InvokeContext): Run {
    return (context as RunContext).#run;
  }
}
