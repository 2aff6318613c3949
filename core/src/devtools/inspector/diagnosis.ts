import type { AnyNexus } from 'nexus-bus';
import type { Census, Listener } from './census';
import { quote, toName } from './preview';
import { isUnheard, type Report, type Row } from './row';
import { PHASES, totalOf, type Phase, type Times } from './stopwatch';
import { Unheard } from './unheard';
import { counted, duration } from './words';

/** From this many ms on, a row says where its time went. */
const SLOW_MS = 100;

type Outcome = Pick<Report, 'outcome' | 'tone'>;

export const nameOfPhase = (row: Row, phase: Phase): string =>
  phase === 'work' && row.type === 'emit' ? 'in listeners' : PHASES[phase];

export function summaryOf({ payload, reply, stream, chunks }: Row): string {
  if (stream) {
    const count = chunks?.total ?? (reply?.ok ? Number(reply.value.value) : 0);
    return `${payload.summary} → ${counted(count, 'chunk')}`;
  }
  return reply ? `${payload.summary} → ${reply.value.summary || 'undefined'}` : payload.summary;
}

function whySlow(row: Row, times: Times): string[] {
  const total = totalOf(times);
  if (total < SLOW_MS || row.stream) return [];
  const [phase, ms] = Object.entries(times).sort(([, a], [, b]) => b - a)[0]!;
  const retries = row.retries ? `, with ${counted(row.retries, 'retry', 'retries')}` : '';
  const share = ms > total * 0.98 ? 'All' : duration(ms);
  const only = phase === 'listener' && row.calls.length === 1 && row.calls[0]!.listener.name;
  const where = only ? `until ${toName(only)} replied` : nameOfPhase(row, phase as Phase);
  return [`${share} of its ${duration(total)} ${where}${retries}.`];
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

export function outcomeOfReply({ reply, stream, isAborted, fallback }: Row): Outcome {
  if (isAborted) return { outcome: 'aborted', tone: 'plain' };
  if (!reply!.ok) return { outcome: stream ? 'failed' : 'rejected', tone: 'bad' };
  if (fallback) return { outcome: 'fallback', tone: 'warn' };
  return { outcome: stream ? 'ended' : 'replied', tone: 'good' };
}

/** Says what became of a row, and why. */
export class Diagnosis {
  readonly #unheard: Unheard;

  constructor(bus: AnyNexus, census: Census) {
    this.#unheard = new Unheard(bus, census);
  }

  isProblem(row: Row): boolean {
    if (row.saved) return row.saved.isProblem;
    if (row.dropped || row.errors || row.retries || row.fallback) return true;
    if (row.isAborted) return false;
    return isUnheard(row) ? !this.#unheard.purposeOf(row) : row.reply?.ok === false;
  }

  report(row: Row, now: number): Report {
    if (row.saved) return row.saved;
    const times = row.watch.read(now);
    return {
      summary: summaryOf(row),
      ...this.#outcomeOf(row),
      isProblem: this.isProblem(row),
      findings: this.#findingsOf(row, times),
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
    if (!isUnheard(row)) {
      const wasOnlyReplayed = row.listeners <= row.catchAlls!;
      const outcome = wasOnlyReplayed ? 'replayed' : counted(row.listeners, 'listener');
      return { outcome, tone: 'plain' };
    }
    const purpose = this.#unheard.purposeOf(row);
    return purpose ? { outcome: purpose, tone: 'plain' } : { outcome: 'unheard', tone: 'warn' };
  }

  #findingsOf(row: Row, times: Times): string[] {
    const { incidents, reply, fallback } = row;
    if (row.dropped) {
      const dropper = row.droppedBy ? `The middleware ${quote(row.droppedBy)}` : 'Chaos';
      return [`${dropper} dropped it, so nobody got it.`, ...incidents];
    }
    const slow = whySlow(row, times);
    const story = row.errors ? [...incidents, ...slow] : [...slow, ...incidents];
    if (isUnheard(row) && !row.isAborted) return [...this.#unheard.explain(row), ...story];
    const hasFailed = reply?.ok === false && !row.isAborted;
    const isUnanswered = row.wasOpen && row.listeners && !row.calls.some(({ error }) => error);
    const silence = `${counted(row.listeners ?? 0, 'listener')} got it, but none`;
    return [
      fallback,
      isUnanswered && !reply?.ok ? `${silence} ${reply ? 'replied' : 'has replied yet'}.` : '',
      ...story,
      hasFailed && `${row.stream ? 'Failed' : 'Rejected'} with ${reply.value.summary}`,
    ].filter((finding): finding is string => Boolean(finding));
  }
}
