import { setImmediate as nextTask } from 'node:timers/promises';
import { Code, failure } from '../../base/errors';
import { isAmount } from '../../base/predicates';
import { now } from '../../base/timers';
import { fromWireError, isUnknownOutcome, toWireError } from '../../base/wire-error';
import { REUSED_KEY } from '../../transports/endpoint/keys';
import { notSent, type Outcome } from '../../transports/endpoint/replies';
import { abortRun, type Run } from '../../transports/endpoint/runs';
import type { InvokeContext, InvokeHandler } from '../../transports/endpoint/types';
import { wasCutShort } from '../../transports/link/late-outcome';
import type { Message } from '../../transports/wire/message';
import type { SentAt } from '../../transports/wire/session';
import type { Host } from '../backplane';
import { serverTime } from '../clock';
import { within } from '../deadline';
import { mayHaveRun, sentAtOf } from '../sent-at';
import type { Claim, Claims } from './claims';
import type { Publisher } from './publisher';
import { readBody, toBody, type CallRecord, type Stored } from './records';
import type { Replica } from './replica';
import { BUCKET_AGES, type Inspection, type Store } from './store';
import { pause, type Tasks } from './tasks';
import { Turns } from './turns';

/** The ms for which a missing key proves that a call has not run. The rest is for clocks that differ. */
const SURE_FOR = BUCKET_AGES.calls / 2;

export interface CallParts {
  readonly host: Host;
  readonly store: Store;
  readonly tasks: Tasks;
  readonly claims: Claims;
  readonly publisher: Publisher;
  readonly replica: Replica;
}

/** A call on its way through this server. */
interface IncomingCall {
  readonly method: string;
  readonly sentAt: SentAt | undefined;
  readonly context: InvokeContext;
  readonly run: Run;
  /** By `now()`. */
  readonly deadline: number;
}

function checkDeadline({ method, deadline }: IncomingCall): void {
  if (now() > deadline) throw failure(Code.Timeout, 'Request timeout', method);
}

function checkWanted(incoming: IncomingCall): void {
  const { method, run } = incoming;
  run.controller?.signal.throwIfAborted();
  checkDeadline(incoming);
  if (run.waiters.every(({ endpoint }) => endpoint.ended)) {
    throw failure(Code.Disconnected, 'Peer disconnected', method);
  }
}

function unpack({ ok, value }: Outcome): unknown {
  if (!ok) throw value;
  return value;
}

/** Runs each call on one server at most, and holds its answer until its events are out. */
export class Calls {
  readonly #parts: CallParts;
  readonly #turns = new Turns();
  readonly #keyed = new Map<Run, Promise<Outcome>>();

  constructor(parts: CallParts) {
    this.#parts = parts;
  }

  wrap(handler: InvokeHandler, call: Message, identity: string): InvokeHandler {
    const { host } = this.#parts;
    const nexusTimeout = call.metadata?.nexusTimeout;
    const timeout = isAmount(nexusTimeout) ? nexusTimeout : host.bus.config.requestTimeout;
    const sentAt = sentAtOf(call);

    return async (params, context) => {
      const run = host.runOf(context);
      const incoming = { method: call.method!, sentAt, context, run, deadline: now() + timeout };
      const served = this.#serve(incoming, identity, () => handler(params, context));
      if (run.storeKey) this.#keyed.set(run, served);
      return unpack(await served.finally(() => this.#keyed.delete(run)));
    };
  }

  /** Resolves when no call with a key is running, or on its way to that. */
  async idle(): Promise<void> {
    while (this.#keyed.size > 0) await Promise.allSettled(this.#keyed.values());
  }

  /** Tells the handlers that still run to stop, since another server may soon run their calls. */
  abort(): void {
    for (const run of this.#keyed.keys()) {
      abortRun(run, failure(Code.Disconnected, 'The server has closed', 'natsCluster'));
    }
  }

  async #serve(incoming: IncomingCall, identity: string, work: () => unknown): Promise<Outcome> {
    const turn = this.#turns.take(identity);
    let claim: Claim | undefined;
    try {
      const admission = await this.#admit(incoming, turn.pass);
      await turn.ready;
      // In a task of its own, so that the events of the next handler are not taken for this one's.
      await nextTask();
      if (admission && 'ok' in admission) return admission;
      claim = admission;
      // NATS may have taken long to answer.
      this.#parts.tasks.signal.throwIfAborted();
      checkDeadline(incoming);
    } catch (error) {
      incoming.run.refused = true;
      claim?.settle('free');
      throw error;
    } finally {
      turn.pass();
    }
    return this.#run(incoming, claim, work);
  }

  /** Resolves with the claim to a call, with its known outcome, or with nothing if it has no key. */
  async #admit(incoming: IncomingCall, onWait: () => void): Promise<Claim | Outcome | undefined> {
    const { method, sentAt, run } = incoming;
    const { storeKey, attempt, fingerprint } = run;
    if (!storeKey && sentAt) throw mayHaveRun(method);
    if (!storeKey) return undefined;

    const mayReplace = (record: Stored<CallRecord>): boolean => {
      const { fields } = record;
      if (fields.state === 'free') return true;
      if (fields.fingerprint !== fingerprint) return false;
      if (fields.state === 'unknown') return !storeKey.isMade;
      return attempt > fields.attempt && !this.#readOutcome(record).ok;
    };
    const found = await this.#parts.claims.acquire({
      storeKey,
      attempt,
      fingerprint,
      mayReplace,
      onWait,
      checkWanted: () => checkWanted(incoming),
    });
    if ('fields' in found) {
      onWait();
      return this.#earlierOutcome(incoming, found);
    }
    try {
      if (sentAt && !(await this.#wouldKnowOf(sentAt, incoming))) throw mayHaveRun(method);
      return found;
    } catch (error) {
      found.settle('free');
      throw error;
    }
  }

  /** Whether the bucket would have the first try. It is asked after the claim, and may be new since. */
  async #wouldKnowOf({ epoch, time }: SentAt, incoming: IncomingCall): Promise<boolean> {
    const present = await this.#inspect(incoming);
    return epoch === present.epoch && serverTime() - time < SURE_FOR;
  }

  /** The outcome of an earlier try, once the clients of this server have had the events before it. */
  async #earlierOutcome(incoming: IncomingCall, record: Stored<CallRecord>): Promise<Outcome> {
    const { replica } = this.#parts;
    if (record.fields.fingerprint !== incoming.run.fingerprint) throw fromWireError(REUSED_KEY);
    if (record.fields.state !== 'done') throw mayHaveRun(incoming.method);
    const { events } = await this.#inspect(incoming);
    await replica.reach(events.state.last_seq, incoming.deadline - now());
    return this.#readOutcome(record);
  }

  #inspect(incoming: IncomingCall): Promise<Inspection> {
    const { store, tasks } = this.#parts;
    return tasks.retry(
      () => store.inspectSoon(),
      () => checkWanted(incoming),
    );
  }

  async #run(
    incoming: IncomingCall,
    claim: Claim | undefined,
    work: () => unknown,
  ): Promise<Outcome> {
    const { publisher, replica, tasks } = this.#parts;
    const { method, deadline } = incoming;
    const countBefore = publisher.count;
    let outcome: Outcome;
    try {
      outcome = { ok: true, value: await work() };
    } catch (error) {
      outcome = { ok: false, value: error };
    }

    // Events do not say which handler emitted them, so all that were emitted meanwhile count.
    const flushed = publisher.count > countBefore ? publisher.flushed() : undefined;
    if (claim) tasks.track(this.#settle(incoming, claim, outcome, flushed));
    if (!flushed || deadline <= now()) return outcome;
    await replica.reach(await within(deadline - now(), method, flushed), deadline - now());
    return outcome;
  }

  async #settle(
    incoming: IncomingCall,
    claim: Claim,
    outcome: Outcome,
    flushed: Promise<unknown> | undefined,
  ): Promise<void> {
    const { refused, resume, controller } = incoming.run;
    if (!outcome.ok && refused) return claim.settle('free');
    // Not awaited: a server that closes does not wait for a handler that has outlived its request.
    if (!outcome.ok && resume) return void this.#settleLate(incoming, claim);
    const isUnknown =
      !outcome.ok && (controller?.signal.aborted || isUnknownOutcome(outcome.value));
    if (isUnknown) return claim.settle('unknown');
    const body = this.#toAnswer(incoming.method, outcome);
    await flushed;
    claim.settle('done', body);
  }

  /** The bus has given the request up, and its handler goes on. Further tries wait for that. */
  async #settleLate({ method, context, run }: IncomingCall, claim: Claim): Promise<void> {
    const { host, publisher, tasks } = this.#parts;
    const giveUpAt = now() + BUCKET_AGES.calls;
    let late = run.resume!.outcome?.();
    for (let round = 0; !late && now() < giveUpAt && !tasks.signal.aborted; round++) {
      await pause(round);
      late = run.resume!.outcome?.();
    }
    if (!late || wasCutShort(late)) return claim.settle('unknown');
    const value = late.ok ? late.value : host.conceal(late.value, method, context);
    const body = this.#toAnswer(method, { ok: late.ok, value });
    await publisher.flushed();
    claim.settle('done', body);
  }

  /** An outcome that can't be stored becomes an error, as the handler must not run again. */
  #toAnswer(method: string, { ok, value }: Outcome): string {
    const { host, store } = this.#parts;
    try {
      const body = toBody(
        ok ? { result: value ?? null } : { error: toWireError(value) },
        host.codec,
      );
      store.checkSize(body, method);
      return body;
    } catch (error) {
      return toBody({ error: notSent(method, error) }, host.codec);
    }
  }

  #readOutcome({ body }: Stored<CallRecord>): Outcome {
    const { result, error } = readBody(body, this.#parts.host.codec);
    return error ? { ok: false, value: fromWireError(error) } : { ok: true, value: result };
  }
}
