import { guard } from '../../base/guard';
import { callEach, type Registry } from '../register';
import { isOnce } from '../wire/control';
import type { Message } from '../wire/message';
import { unwrapParams } from '../wire/params';
import type { Monitor } from './monitor';
import type { Config } from './options';
import { SILENCE, UNKNOWN, type Reply } from './replies';
import {
  controllerOf,
  RunContext,
  type InvokeContext,
  type NotificationContext,
  type Run,
} from './run';

export type Handler = (params: unknown, context: InvokeContext) => unknown;
export type Listener = (params: unknown, context: NotificationContext) => unknown;

/** Sees every notification, and each call that has no handler, for which it may name one. */
export type CatchAll = (message: Message) => Handler | undefined;

/** The calls and notifications that an endpoint is sent. */
export interface Responder {
  handlers: Map<string, Registry<Handler>>;
  listeners: Map<string, Registry<Listener>>;
  catchAlls: Registry<CatchAll>;
  notification(message: Message): void;
  call(message: Message, reply: Reply): void;
  cancel(from: string | undefined, id: unknown): void;
  /** Aborts the runs that no further try can come for, or `all` of them. */
  abandon(reason: Error, all?: boolean): void;
}

// The id of a call that is sent once is unique by itself.
const keyOf = (from: string | undefined, id: unknown): unknown =>
  isOnce(id) ? id : JSON.stringify([from, id]);

export function createResponder({ dedupe }: Config, { report }: Monitor): Responder {
  const handlers: Responder['handlers'] = new Map();
  const listeners: Responder['listeners'] = new Map();
  const catchAlls: Responder['catchAlls'] = new Set();
  /** The runs that this endpoint has started, and that have not finished. */
  const running = new Map<unknown, Run>();

  function handlerOf(message: Message): Handler | undefined {
    let handler: Handler | undefined;
    for (const { fn } of handlers.get(message.method!) ?? []) handler = fn;
    if (!handler) for (const { fn } of catchAlls) handler ??= fn(message);
    return handler;
  }

  return {
    handlers,
    listeners,
    catchAlls,

    notification(message) {
      const { method, params, from, to, metadata } = message;
      const fail = (error: unknown): void => report(error, { message });
      callEach(listeners.get(method!), fail, unwrapParams(params), { from, to, metadata });
      callEach(catchAlls, fail, message);
    },

    call(message, reply) {
      const { id, from, params } = message;
      const key = keyOf(from, id);
      const kept = !!from && !isOnce(id);
      const first = kept && (dedupe.running.get(key) ?? dedupe.finished.get(key));
      if (first) {
        const repeat = (): void => reply(...first.outcome!);
        if (first.outcome) repeat();
        else (first.joined ??= []).push(repeat);
        return;
      }

      const handler = handlerOf(message);
      if (!handler) return reply(false, UNKNOWN);
      const run: Run = { kept };
      let listed = false;
      const finish = (ok: boolean, value: unknown): void => {
        run.outcome = [ok, value];
        if (listed && running.get(key) === run) running.delete(key);
        if (kept) {
          dedupe.running.delete(key);
          dedupe.finished.set(key, { kept, outcome: run.outcome });
        }
        reply(ok, run.abandoned ? SILENCE : value);
        run.joined?.forEach((repeat) => repeat());
      };
      if (kept) dedupe.running.set(key, run);
      guard(
        () => handler(unwrapParams(params), new RunContext(run, message)),
        (error) => finish(false, error),
        (result) => finish(true, result),
      );
      // A handler that is through by now costs no entry.
      listed = !run.outcome;
      if (listed) running.set(key, run);
    },

    cancel(from, id) {
      const key = keyOf(from, id);
      const run = running.get(key) ?? dedupe.running.get(key);
      if (run) controllerOf(run).abort();
    },

    abandon(reason, all) {
      for (const run of running.values()) {
        if (run.kept && !all) continue;
        run.abandoned = true;
        controllerOf(run).abort(reason);
      }
    },
  };
}
