import { Code, failure } from '../../base/errors';
import { guard } from '../../base/guard';
import { isUnknownOutcome } from '../../base/wire-error';
import { callEach } from '../register';
import { CLEAR, HELD, notice } from '../wire/control';
import type { Message, MessageId } from '../wire/message';
import { unwrapParams } from '../wire/params';
import { copyToKeep } from './copy-to-keep';
import type { Entries } from './dedupe';
import { passOnDone } from './invocations';
import { attemptOf, fingerprintOf, keyOf, storeKeyOf, tryNameOf } from './keys';
import { MAX_KEY_LENGTH, REUSED_KEY, type StoreKey } from './keys';
import { report } from './monitor';
import { METHOD_NOT_FOUND, refuse, reply, SILENCE, type Outcome } from './replies';
import type { WaitingTries } from './running-calls';
import { abortRun, isAborted, RunContext, type Resume, type Run, type Waiter } from './runs';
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
  if (endpoint.gate?.handlerFor) return endpoint.gate.handlerFor(call);
  let handler: InvokeHandler | undefined;
  for (const { fn } of endpoint.handlers.get(call.method!) ?? []) handler = fn;
  for (const { fn } of endpoint.links) handler ??= fn(call);
  return handler;
}

/** Runs that a retry may come for outlive their connection, so a new one must not start from nought. */
function isOverloaded({ unanswered, maxInFlight, identity, dedupe }: Endpoint): boolean {
  if (unanswered >= maxInFlight) return true;
  return identity ? dedupe.running.tries.hasAtLeast(maxInFlight, identity) : false;
}

/** Joins a call to its run, answers it from the store, or starts a run. */
export function takeCall(endpoint: Endpoint, call: Message, collect?: Collect): void {
  const { dedupe, identity } = endpoint;
  const storeKey = storeKeyOf(endpoint, call);
  if (storeKey && storeKey.text.length > MAX_KEY_LENGTH)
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
    const waiter: Waiter = { run: running, endpoint, call, collect, rosterIndex: -1 };
    const hasRoom = !isOverloaded(endpoint) || dropEarlierTry(waiter);
    if (!hasRoom) return refuse(endpoint, call, TOO_MANY, collect);
    running.waiters.push(waiter);
    addWaiter(waiter);
    return sayHeld(waiter);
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
  const waiter: Waiter = { run, endpoint, call, collect, rosterIndex: -1 };
  run.waiters = [waiter];
  start(endpoint.gate?.wrap?.(work, call) ?? work, waiter);
}

function resuming(resume: Resume, handler: InvokeHandler): InvokeHandler {
  return (params, context) => resume(context, () => handler(params, context));
}

function start(handler: InvokeHandler, waiter: Waiter): void {
  const { run, endpoint, call } = waiter;
  if (run.storeKey) endpoint.dedupe.running.add(run);
  addWaiter(waiter);
  guard(
    () => handler(unwrapParams(call.params), new RunContext(run, call)),
    (error) => finish(endpoint, run, { ok: false, value: error }),
    (result) => finish(endpoint, run, { ok: true, value: result }),
  );
  if (!hasFinished(run)) sayHeld(waiter);
}

const hasFinished = (run: Run): boolean => run.waiters.length === 0;

/** A run that a retry may come for may also be cancelled over another connection. */
const triesOf = ({ run, endpoint }: Waiter): WaitingTries =>
  run.storeKey ? endpoint.dedupe.running.tries : endpoint.singleTries;

function addWaiter(waiter: Waiter): void {
  waiter.endpoint.unanswered++;
  triesOf(waiter).add(waiter);
}

/** Makes room for a try that is sent again: its caller needs only one answer to an id. */
function dropEarlierTry(later: Waiter): boolean {
  const { waiters } = later.run;
  const index = waiters.findIndex((waiter) => isSameCall(waiter, later));
  if (index < 0) return false;
  const [earlier] = waiters.splice(index, 1) as [Waiter];
  removeWaiter(earlier);
  earlier.collect?.();
  return true;
}

/** For tries of one run, which are all of one identity. */
const isSameCall = ({ call: a }: Waiter, { call: b }: Waiter): boolean =>
  a.id === b.id && a.from === b.from;

function removeWaiter(waiter: Waiter): void {
  waiter.endpoint.unanswered--;
  triesOf(waiter).delete(waiter);
}

/**
 * On a shared medium, tells the caller who has its call. A retry then comes here and not to another
 * member of a queue group, and a bus that waits for a handler hears when another has answered.
 */
function sayHeld({ run, endpoint, call }: Waiter): void {
  if (!endpoint.driver.shared || !call.from) return;
  const untaken = run.request?.isUntaken() ?? false;
  const forwarded = run.onward !== undefined;
  if (!untaken && !forwarded && !keyOf(call)) return;
  const idle = run.request?.isIdle() ?? false;
  const frame = notice(HELD, endpoint.instanceId, call.from, {
    id: call.id,
    untaken,
    idle,
    forwarded,
  });
  send(endpoint, { frame, state: 'unsent' });
}

/** A bus has passed a run's request on. A caller that may retry has so far heard only that it waits. */
export function noteOnward(run: Run, onward: Run['onward']): void {
  run.onward = onward;
  for (const waiter of run.waiters) {
    if (keyOf(waiter.call)) sayHeld(waiter);
  }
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
function wasGivenUp(run: Run, { ok, value }: Outcome): boolean {
  if (ok) return false;
  if (isAborted(run) || run.expiredOnItsWay) return true;
  return Boolean(run.resume ?? run.refused) && isUnknownOutcome(value);
}

/** Whether it is still wanted, and has no part in why the run's first call was given up. */
function hasJoined(waiter: Waiter, first: Waiter, run: Run): boolean {
  // A run that had to wait may find that the connection which brought it has ended.
  const wasCutOff = Boolean(run.refused && first.endpoint.ended);
  return (!isSameCall(waiter, first) || wasCutOff) && !waiter.cancelled && !waiter.endpoint.ended;
}

/** A later run may have succeeded at a further hop, so an earlier failure answers no more tries. */
function outdateFailure(entries: Entries, storeKey: StoreKey): void {
  const entry = entries.get(storeKey);
  if (entry && !entry.outcome.ok) entries.set(storeKey, { ...entry, attempt: 0 });
}

function finish({ dedupe }: Endpoint, run: Run, outcome: Outcome): void {
  const { storeKey, identity, attempt, fingerprint, resume, waiters } = run;
  for (const waiter of waiters) removeWaiter(waiter);
  if (storeKey) {
    dedupe.running.delete(run);
    if (isWorthKeeping(run, outcome)) {
      const { ok, value } = resume?.outcome?.() ?? outcome;
      const kept = { ok, value: copyToKeep(value) };
      dedupe.finished.set(storeKey, { identity, attempt, fingerprint, outcome: kept, resume });
    } else if (!run.refused) {
      outdateFailure(dedupe.finished, storeKey);
    }
  }
  // The tables that a `Map` has outgrown keep a run that has ended, and would keep its request too.
  run.request = undefined;
  run.onward = undefined;
  const first = waiters[0]!;
  const isOnlyForFirst = wasGivenUp(run, outcome);
  // Emptied, so that whoever keeps a handler's context does not keep its connections.
  run.waiters = [];
  for (const waiter of waiters) {
    const { endpoint, call, collect, abandoned } = waiter;
    if (abandoned) collect?.();
    else if (isOnlyForFirst && hasJoined(waiter, first, run)) takeCall(endpoint, call, collect);
    else reply(endpoint, call, outcome, collect);
    if (endpoint.unanswered === 0) endpoint.onIdle?.();
  }
}

function findRun(endpoint: Endpoint, from: string | undefined, id: MessageId): Run | undefined {
  const name = tryNameOf(endpoint, from, id);
  return endpoint.singleTries.runOf(name) ?? endpoint.dedupe.running.tries.runOf(name);
}

function markCancelled({ waiters }: Run, from: string | undefined, id: MessageId): void {
  for (const waiter of waiters)
    waiter.cancelled ||= waiter.call.from === from && waiter.call.id === id;
}

const isWanted = ({ waiters }: Run): boolean =>
  waiters.some(({ cancelled, endpoint }) => !cancelled && !endpoint.ended);

/** The caller has given a call up. Its run goes on if another caller with that key still waits. */
export function cancelRun(
  endpoint: Endpoint,
  from: string | undefined,
  id: MessageId,
  timedOut: boolean,
): void {
  const run = findRun(endpoint, from, id);
  if (!run) return;
  markCancelled(run, from, id);
  if (isWanted(run)) return;
  const { method } = run.waiters[0]!.call;
  abortRun(run, timedOut ? failure(Code.Timeout, 'Request timeout', method!) : undefined);
}

/** Another peer has answered a call. A handler that has it may finish, but no late one is to get it. */
export function takeDone(
  endpoint: Endpoint,
  from: string | undefined,
  id: MessageId,
  retrying: boolean,
): void {
  const run = findRun(endpoint, from, id);
  if (!run) return;
  if (run.request?.isUntaken()) return abandon(run);
  if (!run.onward) return;
  markCancelled(run, from, id);
  // A retry joins this run, so the next hop has to keep the call.
  if (retrying || isWanted(run)) return;
  const { invocation, endpoint: nextHop } = run.onward;
  if (invocation.parcel?.state === 'sent') passOnDone(nextHop, invocation);
  else abandon(run);
}

function abandon(run: Run): void {
  for (const waiter of run.waiters) waiter.abandoned = true;
  abortRun(run);
}

/** Aborts the runs whose caller is gone. One that a retry may still come for can be spared. */
export function abandonRuns(endpoint: Endpoint, { spareRepeatable = true } = {}): void {
  const repeatable = spareRepeatable ? [] : endpoint.dedupe.running.tries.runs();
  for (const run of [...endpoint.singleTries.runs(), ...repeatable]) {
    if (!hasFinished(run)) abandon(run);
  }
}

/** The peer has gone or restarted. A run that was spared answers only the tries that come later. */
export function forgetCallers(endpoint: Endpoint): void {
  for (const { waiters } of endpoint.dedupe.running.tries.runs()) {
    for (const waiter of waiters) waiter.abandoned ||= waiter.endpoint === endpoint;
  }
}
