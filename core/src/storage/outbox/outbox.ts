import type { AnyBus, AnyNexus, RequestOptions, RequestsOf } from 'nexus-bus';
import { onAbort, reasonOf } from '../../base/abort';
import { captureContext } from '../../base/async-context';
import { checkOptions, ensure, type Rules } from '../../base/check';
import { checkBus } from '../../base/check-bus';
import { Code, failure } from '../../base/errors';
import { guard, isThenable } from '../../base/guard';
import { randomId } from '../../base/ids';
import { isAmount, isFunction, isLimit, isText, isTextList } from '../../base/predicates';
import { requireFeature } from '../../base/require-feature';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { toSubscription } from '../../base/subscription';
import { after } from '../../base/timers';
import { REQUEST_SHAPE } from '../format';
import { isStorage } from '../key-value-storage';
import { openRecords } from '../records';
import { createEntry, createRecord, failed, timedOut, type Caller, type Outcome } from './entry';
import { isTransient } from './is-transient';
import { takeLock } from './lock';
import { createPending } from './pending';
import { openQueue } from './queue';
import { startSender } from './sender';
import type { Outbox, OutboxOptions, OutboxOutcome } from './types';

const RULES: Rules = {
  user: isText,
  storage: isStorage,
  onSettled: isFunction,
  retryIf: isFunction,
  maxSize: isLimit,
  maxAge: isAmount,
};

const DAY = 24 * 60 * 60 * 1000;

/**
 * Stores the listed requests of this bus before they are sent, and sends them one at a time, in
 * order, until each has a result or a final error: also after a reload, or from another tab.
 * A storage that fails, and a record that can't be read, go to the bus's `onError`.
 * @throws TypeError for an option that makes no sense, and for a bus without `peers()`.
 */
export function outbox<Given extends AnyBus<'peers'>, Key extends string>(
  bus: Given,
  options: OutboxOptions<RequestsOf<Given>, Key>,
): Outbox<RequestsOf<Given>, Key> {
  checkBus(bus);
  requireFeature(bus, 'connect', 'peers');
  return openOutbox(bus as never, checkOptions(options, RULES) as never) as never;
}

function openOutbox(bus: AnyNexus, options: OutboxOptions): Outbox {
  const { name, user, requests, onSettled, retryIf, maxSize = 1000, maxAge = DAY } = options;
  ensure(isText(name), 'name', name);
  ensure(isTextList(requests), 'requests', requests, 'a list of names and patterns');

  const scope: Scope = {};
  const callers = new Map<string, Caller>();
  const report = (error: unknown, event = name, payload?: unknown): void =>
    guard(() => bus.config.onError(error, { event, payload }), console.error);
  const records = openRecords('outbox', options, REQUEST_SHAPE, report);
  const connection = bus.connect({
    interceptor: { keys: requests, user, take },
    report: { kind: 'outbox', name, list: () => queue.list() },
    close: () => endScope(scope),
  });
  const { sendTry } = connection;
  if (!sendTry) connection.unsubscribe();
  ensure(sendTry, 'bus', bus, 'one of a release that has the outbox');

  const queue = openQueue(scope, records, callers, maxSize, ({ request }, outcome) =>
    guard(
      () => onSettled?.({ ...request, ...outcome } as OutboxOutcome),
      (error) => report(error, request.name, request.payload),
    ),
  );

  function stays(error: unknown): boolean {
    try {
      const verdict = retryIf?.(error);
      ensure(!isThenable(verdict), 'result of retryIf', verdict, 'a boolean, not a promise');
      return verdict ?? isTransient(error);
    } catch (mistake) {
      report(mistake);
      return isTransient(error);
    }
  }

  function take(name: string, payload: unknown, options: RequestOptions): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const { signal, timeout = Infinity } = options;
      if (signal?.aborted) throw reasonOf(signal);
      const waiting: Scope = {};
      const caller: Caller = {
        options: { ...options },
        context: captureContext(),
        settle({ ok, value }) {
          endScope(waiting);
          if (ok) resolve(value);
          else reject(value);
        },
      };
      const entry = createEntry(randomId(), createRecord(name, payload, options), caller);

      function giveUp(outcome: Outcome): void {
        caller.gaveUp = outcome;
        caller.settle(outcome);
        queue.withdraw(entry, outcome);
      }
      const onClosed = (): void =>
        caller.settle(failed(failure(Code.Destroyed, 'Outbox closed', name)));
      const onTimeout = (): void => giveUp(timedOut(name));
      const onAborted = (): void => giveUp(failed(reasonOf(signal!)));

      callers.set(entry.id, caller);
      onEnd(waiting, () => callers.delete(entry.id));
      onEnd(waiting, onEnd(scope, onClosed));
      onEnd(waiting, after(timeout, onTimeout));
      if (signal) onEnd(waiting, onAbort(signal, onAborted));
      queue.add(entry);
    });
  }

  const { prefix, shared } = records;
  startSender(scope, {
    queue,
    sendTry: sendTry!,
    takeLock: (turn) => shared && takeLock(turn, prefix, shared),
    stays,
    user,
    maxAge,
    requestTimeout: bus.config.requestTimeout,
  });
  const { ready, clear } = queue;
  const pending = createPending(scope, queue, report);
  const subscription = toSubscription(() => connection.unsubscribe());
  return Object.assign(subscription, { ready, pending, clear });
}
