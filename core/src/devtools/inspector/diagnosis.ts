import type { AnyNexus } from 'nexus-bus';
import type { Census, Listener } from './census';
import type { Peers } from './peers';
import { quote, toName } from './preview';
import { isUnheard, type Report, type Row } from './row';
import { PHASES, totalOf, type Phase, type Times } from './stopwatch';
import { Unheard } from './unheard';
import { counted, duration } from './words';

/** From this many ms on, a row says where its time went. */
const SLOW_MS = 100;

type Outcome = Pick<Report, 'outcome' | 'tone'>;

export function nameOfPhase({ type, heldBy, outage }: Row, phase: Phase): string {
  if (phase === 'work' && type === 'emit') return 'in listeners';
  if (phase === 'offline' && outage) return `waiting for ${outage.connection.name} to connect`;
  if (phase !== 'middleware' || !heldBy) return PHASES[phase];
  return `waiting for the middleware ${Array.from(heldBy, quote).join(' and ')}`;
}

/** Whether an event is still in the queue of a connection, or has gone down with it. */
function queueingOf({ type, outage }: Row): 'waits' | 'lost' | undefined {
  if (type !== 'emit' || !outage || outage.endedAt !== undefined) return undefined;
  return outage.connection.hasEnded ? 'lost' : 'waits';
}

/** For an event whose connection was down. The wait of a request is a part of its time. */
function whyNotSent(row: Row): string[] {
  if (row.type !== 'emit' || !row.outage) return [];
  const { connection, endedAt } = row.outage;
  const { name, hasEnded } = connection;
  if (endedAt !== undefined) {
    return [`It waited ${duration(endedAt - row.at)} for ${name} to connect.`];
  }
  return [
    hasEnded ? `${name} closed before it could send it.` : `It waits for ${name} to connect.`,
  ];
}

function whyDropped({ droppedBy, incidents }: Row): string[] {
  const dropper = droppedBy ? `The middleware ${quote(droppedBy)}` : 'Chaos';
  // The error of a middleware belongs in the row, which shows only the first finding.
  return [[`${dropper} dropped it, so nobody got it.`, ...incidents].join(' ')];
}

export function summaryOf({ payload, reply, stream, chunks, isAborted, isOutboxTry }: Row): string {
  if (isAborted && isOutboxTry) return `${payload.summary} → the outbox ended this try`;
  if (stream) {
    const count = chunks?.total ?? (reply?.ok ? Number(reply.value.value) : 0);
    return `${payload.summary} → ${counted(count, 'chunk')}`;
  }
  return reply ? `${payload.summary} → ${reply.value.summary || 'undefined'}` : payload.summary;
}

function whySlow(row: Row, times: Times): string[] {
  const total = totalOf(times);
  if (total < SLOW_MS) return [];
  const [phase, ms] = Object.entries(times).sort(([, a], [, b]) => b - a)[0]!;
  // A stream is meant to last, but not to be held up.
  if (row.stream && phase !== 'offline' && phase !== 'middleware') return [];
  const retries = row.retries ? `, with ${counted(row.retries, 'retry', 'retries')}` : '';
  const share = ms > total * 0.98 ? 'All' : duration(ms);
  const only = phase === 'listener' && row.calls.length === 1 && row.calls[0]!.listener.name;
  const where = only ? `until ${toName(only)} replied` : nameOfPhase(row, phase as Phase);
  return [`${share} of its ${duration(total)} ${where}${retries}.`];
}

function whoSent({ isOutboxTry, isAborted }: Row): string[] {
  if (!isOutboxTry) return [];
  const sequel = isAborted ? ' It tries again while the request is on the State tab.' : '';
  return [`This is one try of an outbox.${sequel}`];
}

function callsOf({ calls }: Row): Report['calls'] {
  const tries = new Map<Listener, number>();
  return calls.map(({ listener, isReplay, ms, error }) => {
    const attempt = (tries.get(listener) ?? 0) + 1;
    tries.set(listener, attempt);
    const notes = [isReplay && 'by replay', attempt > 1 && `try ${attempt}`].filter(Boolean);
    return { by: [toName(listener.name), ...notes].join(', '), ms, error };
  });
}

export function outcomeOfReply({ reply, stream, isAborted, isOutboxTry, fallback }: Row): Outcome {
  if (isAborted && isOutboxTry) return { outcome: 'given up', tone: 'warn' };
  if (isAborted) return { outcome: 'aborted', tone: 'plain' };
  if (!reply!.ok) return { outcome: stream ? 'failed' : 'rejected', tone: 'bad' };
  if (fallback) return { outcome: 'fallback', tone: 'warn' };
  return { outcome: stream ? 'ended' : 'replied', tone: 'good' };
}

/** Says what became of a row, and why. */
export class Diagnosis {
  readonly #unheard: Unheard;

  constructor(bus: AnyNexus, census: Census, peers: Peers) {
    this.#unheard = new Unheard(bus, census, peers);
  }

  isProblem(row: Row): boolean {
    if (row.saved) return row.saved.isProblem;
    if (row.dropped || row.errors || row.retries || row.fallback) return true;
    if (row.isAborted) return row.isOutboxTry === true;
    if (queueingOf(row) === 'lost') return true;
    return isUnheard(row) ? !this.#unheard.purposeOf(row) : row.reply?.ok === false;
  }

  report(row: Row, now: number): Report {
    if (row.saved) return row.saved;
    const times = row.watch.read(now);
    return {
      summary: summaryOf(row),
      ...this.#outcomeOf(row),
      isProblem: this.isProblem(row),
      findings: [...this.#findingsOf(row, times), ...whoSent(row)],
      times,
      calls: callsOf(row),
    };
  }

  #outcomeOf(row: Row): Outcome {
    if (row.dropped) return { outcome: 'dropped', tone: 'bad' };
    if (row.reply) return outcomeOfReply(row);
    if (row.errors) return { outcome: counted(row.errors, 'error'), tone: 'bad' };
    if (row.fallback) return { outcome: 'fallback', tone: 'warn' };
    if (row.chunks) return { outcome: 'streaming', tone: 'plain' };
    if (row.type === 'request') {
      return { outcome: isUnheard(row) ? 'no responder' : 'pending', tone: 'warn' };
    }
    if (row.listeners === undefined) {
      return { outcome: row.id === undefined ? 'delayed' : 'queued', tone: 'plain' };
    }
    const queueing = queueingOf(row);
    if (queueing === 'lost') return { outcome: 'not sent', tone: 'bad' };
    if (!isUnheard(row)) {
      const wasOnlyReplayed = row.listeners <= row.catchAlls!;
      const outcome = wasOnlyReplayed ? 'replayed' : counted(row.listeners, 'listener');
      return { outcome, tone: 'plain' };
    }
    const purpose = this.#unheard.purposeOf(row);
    if (purpose === 'sent' && queueing) return { outcome: 'not sent yet', tone: 'warn' };
    return purpose ? { outcome: purpose, tone: 'plain' } : { outcome: 'unheard', tone: 'warn' };
  }

  #findingsOf(row: Row, times: Times): string[] {
    const { incidents, reply, fallback } = row;
    if (row.dropped) return whyDropped(row);
    const slow = whySlow(row, times);
    const delays = [...whyNotSent(row), ...slow];
    const story = row.errors ? [...incidents, ...delays] : [...delays, ...incidents];
    if (row.outage && this.#unheard.purposeOf(row) === 'sent') return story;
    const isWanted = !row.isAborted || row.isOutboxTry;
    if (isUnheard(row) && isWanted) return [...this.#unheard.explain(row), ...story];
    const hasFailed = reply?.ok === false && !row.isAborted;
    const failure =
      hasFailed && `${row.stream ? 'Failed' : 'Rejected'} with ${reply.value.summary}`;
    const isUnanswered = row.wasOpen && row.listeners && !row.calls.some(({ error }) => error);
    const silence = `${counted(row.listeners ?? 0, 'listener')} got it, but none`;
    return [
      fallback,
      isUnanswered && !reply?.ok ? `${silence} ${reply ? 'replied' : 'has replied yet'}.` : '',
      // Where the time went explains a timeout, but no other error.
      ...(failure && !row.hasTimedOut ? [...incidents, failure, ...slow] : [...story, failure]),
    ].filter((finding): finding is string => Boolean(finding));
  }
}
