import { abortWith } from '../../base/abort';
import { guard } from '../../base/guard';
import { callEach } from '../register';
import { isOnce } from '../wire/control';
import type { Message, MessageId, Metadata } from '../wire/message';
import { unwrapParams } from '../wire/params';
import type { Reply, Run } from './dedupe';
import { report } from './monitor';
import { reply, SILENCE, UNKNOWN } from './replies';
import type { Collect, Endpoint, Handler } from './state';
import type { InvokeContext } from './types';

// The calls and notifications that an endpoint is sent.

const controllerOf = (run: Run): AbortController => (run.controller ??= new AbortController());

// The id of a call that is sent once is unique by itself.
const keyOf = (from: string | undefined, id: unknown): unknown =>
  isOnce(id) ? id : JSON.stringify([from, id]);

class RunContext implements InvokeContext {
  readonly #run: Run;
  declare readonly messageId: MessageId;
  declare readonly from: string | undefined;
  declare readonly to: string | undefined;
  declare readonly metadata: Metadata | undefined;

  constructor(run: Run, { id, from, to, metadata }: Message) {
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
  const { method, params, from, to, metadata } = message;
  const fail = (error: unknown): void => report(endpoint, error, { message });
  callEach(endpoint.listeners.get(method!), fail, unwrapParams(params), { from, to, metadata });
  callEach(endpoint.links, fail, message);
}

export function takeCall(endpoint: Endpoint, message: Message, collect?: Collect): void {
  const { dedupe, running } = endpoint;
  const { id, method, from, params } = message;
  const answer: Reply = (ok, value) => reply(endpoint, message, collect, ok, value);
  const key = keyOf(from, id);
  const kept = !!from && !isOnce(id);
  if (kept) {
    const outcome = dedupe.finished.get(key);
    const first = dedupe.running.get(key);
    if (outcome) return answer(...outcome);
    if (first) return void (first.waiting ??= []).push(answer);
  }

  let handler: Handler | undefined;
  for (const { fn } of endpoint.handlers.get(method!) ?? []) handler = fn;
  for (const { fn } of endpoint.links) handler ??= fn(message);
  if (!handler) return answer(false, UNKNOWN);

  const run: Run = { kept };
  let finished = false;
  const finish: Reply = (ok, value) => {
    finished = true;
    if (running.size && running.get(key) === run) running.delete(key);
    if (kept) {
      dedupe.running.delete(key);
      dedupe.finished.set(key, [ok, value]);
    }
    answer(ok, run.abandoned ? SILENCE : value);
    run.waiting?.forEach((repeat) => repeat(ok, value));
  };
  if (kept) dedupe.running.set(key, run);
  guard(
    () => handler(unwrapParams(params), new RunContext(run, message)),
    (error) => finish(false, error),
    (result) => finish(true, result),
  );
  // A handler that is through by now costs no entry.
  if (!finished) running.set(key, run);
}

export function cancel(endpoint: Endpoint, from: string | undefined, id: MessageId): void {
  const key = keyOf(from, id);
  const run = endpoint.running.get(key) ?? endpoint.dedupe.running.get(key);
  if (run) abortWith(controllerOf(run));
}

/** Aborts the runs that no further try can come for, or `all` of them. */
export function abandon(endpoint: Endpoint, all?: boolean): void {
  for (const run of endpoint.running.values()) {
    if (run.kept && !all) continue;
    run.abandoned = true;
    abortWith(controllerOf(run));
  }
}
