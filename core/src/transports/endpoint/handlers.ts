import { Code, failure } from '../../base/errors';
import { guard } from '../../base/guard';
import { isUnknownOutcome } from '../../base/wire-error';
import { callEach } from '../register';
import { CLEAR, HELD, isOnce, notice } from '../wire/control';
import type { Message, MessageId } from '../wire/message';
import { unwrapParams } from '../wire/params';
import { copyToKeep } from './copy-to-keep';
import type { Entries } from './dedupe';
import { attemptOf, fingerprintOf, keyOf, storeKeyOf, tryNameOf } from './keys';
import { MAX_KEY_LENGTH, REUSED_KEY } from './keys';
import { report } from './monitor';
import { METHOD_NOT_FOUND, refuse, reply, SILENCE, type Outcome } from './replies';
import {
  abortRun,
  isAborted,
  release,
  RunContext,
  type Resume,
  type Run,
  type Waiter,
} from './runs';
import { send } from './send';
import type { Collect, Endpoint } from './state';
import type { InvokeHandler } from './types';

// The calls and notifications that an endpoint is sent.

const CLOSING = { code: Code.Disconnected, message: '[Nexus] The peer is closing' };
const TOO_MANY = { code: Code.LimitExceeded, message: '[Nexus] Too many calls in flight' };
const LONG_KEY = { code: Code.InvalidRequest, message: '[Nexus] The id or key is too long' };

export function takeNotification(endpoint: Endpoint, message: Message): void {
  const { method, params, from, to, metadata = {} } = message;
  const fail = (error: unknown): void => report(endpoint, error, { message });
  if (method === CLEAR || metadata.nexusVersion) endpoint.gotRetained = true;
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

/** The id of a call that is sent once is unique by itself. */
const nameOf = (endpoint: Endpoint, from: string | undefined, id: MessageId): string =>
  isOnce(id) ? (id as string) : tryNameOf(endpoint, from, id);

function nameOfWaiter(waiter: Waiter): string {
  waiter.name ??= nameOf(waiter.endpoint, waiter.call.from, waiter.call.id!);
  return waiter.name;
}

/** Runs that a retry may come for outlive their connection, so a new one must not start from nought. */
function isOverloaded({ unanswered, maxInFlight, identity, dedupe }: Endpoint): boolean {
  if (unanswered >= maxInFlight) return true;
  return identity ? dedupe.running.hasAtLeast(maxInFlight, identity) : false;
}

/** Joins a call to its run, answers it from the store, or starts a run. */
export function takeCall(endpoint: Endpoint, call: Message, collect?: Collect): void {
  const { dedupe, identity } = endpoint;
  const waiter: Waiter = { endpoint, call, collect, name: undefined };
  const storeKey = storeKeyOf(endpoint, call);
  if (storeKey && storeKey.length > MAX_KEY_LENGTH)
    return refuse(endpoint, call, LONG_KEY, collect);

  const attempt = attemptOf(call);
  const fingerprint = storeKey ? fingerprintOf(call) : 0;
  const running = storeKey ? dedupe.running.get(storeKey) : undefined;
  const entry = storeKey ? dedupe.finished.get(storeKey) : undefined;
  const known = running ?? entry;
  if (known && known.fingerprint !== fingerprint) {
    // Also on a shared medium: the peer that knows the key is the one that is meant.
    return refuse(endpoint, { ...call, to: endpoint.instanceId }, REUSED_KEY, collect);
  }
  if (running) {
    const hasRoom = !isOverloaded(endpoint) || dropEarlierTry(running, waiter);
    if (!hasRoom) return refuse(endpoint, call, TOO_MANY, collect);
    addWaiter(running, waiter);
    return sayHeld(running, waiter);
  }
  if (entry && !entry.resume && (entry.outcome.ok || attempt <= entry.attempt)) {
    return reply(endpoint, call, entry.outcome, collect);
  }

  if (isOverloaded(endpoint)) return refuse(endpoint, call, TOO_MANY, collect);
  if (endpoint.closing) return refuse(endpoint, call, CLOSING, collect);
  const handler = findHandler(endpoint, call);
  if (!handler) {
    const isOrphaned = [...(endpoint.orphaned?.values() ?? [])].some((has) => has(call.method!));
    return refuse(endpoint, call, isOrphaned ? CLOSING : METHOD_NOT_FOUND, collect);
  }
  const run: Run = { storeKey, identity, attempt, fingerprint, waiters: [] };
  const work = entry?.resume ? resuming(entry.resume, handler) : handler;
  start(run, endpoint.gate?.wrap?.(work, call) ?? work, waiter);
}

function resuming(resume: Resume, handler: InvokeHandler): InvokeHandler {
  return (params, context) => resume(context, () => handler(params, context));
}

function start(run: Run, handler: InvokeHandler, waiter: Waiter): void {
  const { endpoint, call } = waiter;
  let finished = false;
  const finishWith = (ok: boolean, value: unknown): void => {
    finished = true;
    finish(endpoint, run, { ok, value });
  };
  if (run.storeKey) endpoint.dedupe.running.set(run.storeKey, run);
  addWaiter(run, waiter);
  guard(
    () => handler(unwrapParams(call.params), new RunContext(run, call)),
    (error) => finishWith(false, error),
    (result) => finishWith(true, result),
  );
  if (!finished) sayHeld(run, waiter);
}

/** A run that outlives the endpoint is found through the store alone. */
const endsWith = (endpoint: Endpoint, run: Run): boolean => !run.storeKey || !endpoint.sharesStore;

function addWaiter(run: Run, waiter: Waiter): void {
  const { endpoint } = waiter;
  run.waiters.push(waiter);
  endpoint.unanswered++;
  if (endsWith(endpoint, run)) endpoint.running.set(nameOfWaiter(waiter), run);
  // Its cancellation may come over another connection.
  if (run.storeKey) endpoint.dedupe.running.addTry(run, waiter);
}

/** Makes room for a try that is sent again: its caller needs only one answer to an id. */
function dropEarlierTry(run: Run, later: Waiter): boolean {
  const index = run.waiters.findIndex((waiter) => nameOfWaiter(waiter) === nameOfWaiter(later));
  if (index < 0) return false;
  const [earlier] = run.waiters.splice(index, 1) as [Waiter];
  removeWaiter(run, earlier);
  earlier.collect?.();
  return true;
}

function removeWaiter(run: Run, waiter: Waiter): void {
  const { endpoint, name } = waiter;
  endpoint.unanswered--;
  if (name !== undefined && endpoint.running.get(name) === run) endpoint.running.delete(name);
  if (run.storeKey) endpoint.dedupe.running.deleteTry(waiter);
}

/**
 * On a shared medium, tells the caller who has its call. A retry then comes here and not to another
 * member of a queue group, and a bus that waits for a handler hears when another has answered.
 */
function sayHeld(run: Run, { endpoint, call }: Waiter): void {
  if (!endpoint.driver.shared || !call.from) return;
  const untaken = run.isUntaken?.() ?? false;
  if (!untaken && !keyOf(call)) return;
  const idle = run.isIdle?.() ?? false;
  const frame = notice(HELD, endpoint.instanceId, call.from, { id: call.id, untaken, idle });
  send(endpoint, { frame, state: 'unsent' });
}

/** Whether a further try has to get this outcome, in place of a run of its own. */
function isWorthKeeping(run: Run, { ok, value }: Outcome): boolean {
  if (ok || run.resume) return true;
  if (run.refused || value === SILENCE || isAborted(run)) return false;
  // The outcome lies with a later hop, and a further try has to get through to it. A caller
  // without keys can't be recognized there, and takes a new id if it wants another run.
  return !isUnknownOutcome(value) || !keyOf(run.waiters[0]!.call);
}

/** Whether the run has ended because its first caller gave up, or that caller's deadline passed. */
function wasGivenUp({ controller, resume, refused }: Run, { ok, value }: Outcome): boolean {
  if (ok) return false;
  return controller?.signal.aborted || (Boolean(resume ?? refused) && isUnknownOutcome(value));
}

/** Whether it is still wanted, and has no part in why the run's first call was given up. */
function hasJoined(waiter: Waiter, first: Waiter, run: Run): boolean {
  // A run that had to wait may find that the connection which brought it has ended.
  const wasCutOff = Boolean(run.refused && first.endpoint.ended);
  const isAnotherCall = nameOfWaiter(waiter) !== nameOfWaiter(first);
  return (isAnotherCall || wasCutOff) && !waiter.cancelled && !waiter.endpoint.ended;
}

/** A later run may have succeeded at a further hop, so an earlier failure answers no more tries. */
function outdateFailure(entries: Entries, storeKey: string): void {
  const entry = entries.get(storeKey);
  if (entry && !entry.outcome.ok) entries.set(storeKey, { ...entry, attempt: 0 });
}

function finish({ dedupe }: Endpoint, run: Run, outcome: Outcome): void {
  const { storeKey, identity, attempt, fingerprint, resume, waiters } = run;
  for (const waiter of waiters) removeWaiter(run, waiter);
  if (storeKey) {
    dedupe.running.delete(storeKey);
    if (isWorthKeeping(run, outcome)) {
      const { ok, value } = resume?.outcome?.() ?? outcome;
      const kept = { ok, value: copyToKeep(value) };
      dedupe.finished.set(storeKey, { identity, attempt, fingerprint, outcome: kept, resume });
    } else if (!run.refused) {
      outdateFailure(dedupe.finished, storeKey);
    }
  }
  release(run);
  const first = waiters[0]!;
  const isOnlyForFirst = wasGivenUp(run, outcome);
  // Emptied, so that whoever keeps a handler's context does not keep its connections.
  for (const waiter of waiters.splice(0)) {
    const { endpoint, call, collect, abandoned } = waiter;
    if (abandoned) collect?.();
    else if (isOnlyForFirst && hasJoined(waiter, first, run)) takeCall(endpoint, call, collect);
    else reply(endpoint, call, outcome, collect);
    if (endpoint.unanswered === 0) endpoint.onIdle?.();
  }
}

function findRun(endpoint: Endpoint, from: string | undefined, id: MessageId): Run | undefined {
  const ownRun = endpoint.running.get(nameOf(endpoint, from, id));
  return ownRun ?? endpoint.dedupe.running.runOfTry(tryNameOf(endpoint, from, id));
}

/** The caller has given a call up. Its run goes on if another caller with that key still waits. */
export function cancelRun(
  endpoint: Endpoint,
  from: string | undefined,
  id: MessageId,
  timedOut: boolean,
): void {
  const run = findRun(endpoint, from, id);
  if (!run) return;
  let isWanted = false;
  for (const waiter of run.waiters) {
    if (waiter.call.from === from && waiter.call.id === id) waiter.cancelled = true;
    else if (!waiter.cancelled && !waiter.endpoint.ended) isWanted = true;
  }
  if (isWanted) return;
  const { method } = run.waiters[0]!.call;
  abortRun(run, timedOut ? failure(Code.Timeout, 'Request timeout', method!) : undefined);
}

/** Another peer has answered a call. Unless it was taken here too, no late handler is to get it. */
export function dropUntakenRun(endpoint: Endpoint, from: string | undefined, id: MessageId): void {
  const run = findRun(endpoint, from, id);
  if (run?.isUntaken?.()) abandon(run);
}

function abandon(run: Run): void {
  for (const waiter of run.waiters) waiter.abandoned = true;
  abortRun(run);
}

/** Aborts the runs whose caller is gone. One that a retry may still come for can be spared. */
export function abandonRuns(endpoint: Endpoint, { spareRepeatable = true } = {}): void {
  for (const run of endpoint.running.values()) {
    if (!run.storeKey || !spareRepeatable) abandon(run);
  }
}
