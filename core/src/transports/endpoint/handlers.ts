import { abortWith } from '../../base/abort';
import { guard } from '../../base/guard';
import { callEach } from '../register';
import { isOnce } from '../wire/control';
import type { Message, MessageId, Metadata } from '../wire/message';
import { unwrapParams } from '../wire/params';
import type { Run } from './dedupe';
import { report } from './monitor';
import { METHOD_NOT_FOUND, refuse, reply, type Outcome } from './replies';
import type { Collect, Endpoint } from './state';
import type { InvokeContext, InvokeHandler } from './types';

// The calls and notifications that an endpoint is sent.

function controllerOf(run: Run): AbortController {
  run.controller ??= new AbortController();
  return run.controller;
}

// The id of a call that is sent once is unique by itself.
const keyOf = (from: string | undefined, id: unknown): unknown =>
  isOnce(id) ? id : JSON.stringify([from, id]);

class RunContext implements InvokeContext {
  readonly #run: Run;
  declare readonly messageId: MessageId;
  declare readonly from: string | undefined;
  declare readonly to: string | undefined;
  declare readonly metadata: Metadata;

  constructor(run: Run, { id, from, to, metadata = {} }: Message) {
    this.#run = run;
    this.messageId = id!;
    this.from = from;
    this.to = to;
    this.metadata = metadata;
  }

  get signal(): AbortSignal {
    return controllerOf(this.#run).signal;
  }
}

export function takeNotification(endpoint: Endpoint, message: Message): void {
  const { method, params, from, to, metadata = {} } = message;
  const fail = (error: unknown): void => report(endpoint, error, { message });
  callEach(endpoint.listeners.get(method!), fail, unwrapParams(params), { from, to, metadata });
  callEach(endpoint.links, fail, message);
}

/** The newest handler of the method, or else that of the first link that accepts the call. */
function findHandler(endpoint: Endpoint, call: Message): InvokeHandler | undefined {
  let handler: InvokeHandler | undefined;
  for (const { fn } of endpoint.handlers.get(call.method!) ?? []) handler = fn;
  for (const { fn } of endpoint.links) handler ??= fn(call);
  return handler;
}

export function takeCall(endpoint: Endpoint, call: Message, collect?: Collect): void {
  const { dedupe, running } = endpoint;
  const { id, from, params } = call;
  const key = keyOf(from, id);
  const mayRepeat = Boolean(from) && !isOnce(id);
  if (mayRepeat) {
    const outcome = dedupe.finished.get(key);
    if (outcome) return reply(endpoint, call, outcome, collect);
    const firstRun = dedupe.running.get(key);
    if (firstRun) {
      firstRun.repeats ??= [];
      firstRun.repeats.push((outcome) => reply(endpoint, call, outcome, collect));
      return;
    }
  }

  const handler = findHandler(endpoint, call);
  if (!handler) return refuse(endpoint, call, METHOD_NOT_FOUND, collect);

  const run: Run = { mayRepeat };
  let finished = false;

  function finish(outcome: Outcome): void {
    finished = true;
    if (running.size > 0 && running.get(key) === run) running.delete(key);
    if (mayRepeat) {
      dedupe.running.delete(key);
      dedupe.finished.set(key, outcome);
    }
    if (run.abandoned) collect?.();
    else reply(endpoint, call, outcome, collect);
    run.repeats?.forEach((answerRepeat) => answerRepeat(outcome));
  }

  if (mayRepeat) dedupe.running.set(key, run);
  guard(
    () => handler(unwrapParams(params), new RunContext(run, call)),
    (value) => finish({ ok: false, value }),
    (value) => finish({ ok: true, value }),
  );
  // A synchronous handler costs no entry.
  if (!finished) running.set(key, run);
}

export function cancelRun(endpoint: Endpoint, from: string | undefined, id: MessageId): void {
  const key = keyOf(from, id);
  const run = endpoint.running.get(key) ?? endpoint.dedupe.running.get(key);
  if (run) abortWith(controllerOf(run));
}

/** Aborts the runs whose caller is gone. One that a retry may still come for can be spared. */
export function abandonRuns(endpoint: Endpoint, { spareRepeatable = true } = {}): void {
  for (const run of endpoint.running.values()) {
    if (run.mayRepeat && spareRepeatable) continue;
    run.abandoned = true;
    abortWith(controllerOf(run));
  }
}
