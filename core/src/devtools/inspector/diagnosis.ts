import type { Census } from './census';
import { matches, nearMiss, quote } from './near-miss';
import { isAborted, isUnheard, type Row } from './row';
import { PHASES, totalOf, type Phase } from './stopwatch';
import { counted, duration } from './words';

/** From this many ms on, a row says where its time went. */
const SLOW_MS = 100;
/** The search for near misses stops here, so that a bus with very many names stays responsive. */
const MOST_COMPARED = 2000;

/** Says in sentences what went wrong with a row, the likeliest cause first. */
export type Diagnose = (row: Row, now: number) => string[];

interface Findings {
  /** How many changes of the census have been looked at. */
  seen: number;
  left?: string;
  late?: string;
  nearMisses: string[];
}

export const nameOfPhase = (row: Row, phase: Phase): string =>
  phase === 'work' && row.type === 'emit' ? 'in listeners' : PHASES[phase];

function whySlow(row: Row, now: number): string[] {
  const times = row.watch.read(now);
  const total = totalOf(times);
  if (total < SLOW_MS) return [];
  const [phase, ms] = Object.entries(times).sort((a, b) => b[1] - a[1])[0]!;
  const retries = row.retries ? `, with ${counted(row.retries, 'retry', 'retries')}` : '';
  const share = ms > total * 0.98 ? 'All' : duration(ms);
  return [`${share} of its ${duration(total)} ${nameOfPhase(row, phase as Phase)}${retries}.`];
}

export function createDiagnosis(census: Census, isGreedy: boolean): Diagnose {
  const findings = new WeakMap<Row, Findings>();

  function findNearMisses({ name, type }: Row): string[] {
    const found: string[] = [];
    let left = MOST_COMPARED;
    for (const key of census.tallies.keys()) {
      if (!left-- || found.length === 3) break;
      if (type === 'emit' && matches(key, name, isGreedy)) continue;
      const miss = nearMiss(key, name, type === 'request');
      if (miss) found.push(miss);
    }
    return found;
  }

  function whyUnheard(row: Row): string[] {
    const found = findings.get(row) ?? { seen: 0, nearMisses: findNearMisses(row) };
    findings.set(row, found);
    const { changes } = census;
    if (!found.late && found.seen < changes.total) {
      for (const { key, at, isArrival } of changes.toArray().slice(found.seen - changes.total)) {
        if (row.type === 'emit' ? !matches(key, row.name, isGreedy) : key !== row.name) continue;
        const gap = at - (row.reply?.at ?? row.deliveredAt!);
        if (isArrival && gap >= 0) {
          found.late ??= `A listener on ${quote(key)} came ${duration(gap)} later.`;
        } else if (!isArrival && at <= row.deliveredAt!) {
          found.left = `The last listener on ${quote(key)} left ${duration(row.deliveredAt! - at)} before.`;
        }
      }
      found.seen = changes.total;
    }
    const bystander =
      row.hadBystander &&
      (row.type === 'emit'
        ? 'What is registered under this name did not take it. A handler gets only requests.'
        : 'What listens to this name takes only events.');
    const reasons = [bystander, found.late, found.left, ...found.nearMisses];
    const none = row.type === 'emit' ? 'Nothing here listens to it.' : 'Nothing here handles it.';
    return reasons.some(Boolean) ? reasons.filter((reason): reason is string => !!reason) : [none];
  }

  return (row, now) => {
    if (row.dropped) return ['Chaos dropped it, so nobody got it.'];
    if (row.isRecorded) return [];
    const slow = whySlow(row, now);
    if (row.isKept) return ['Nobody was listening yet. It is kept for replay.', ...whyUnheard(row)];
    if (isUnheard(row)) return [...whyUnheard(row), ...slow];
    const unanswered = row.wasOpen && row.listeners && !row.reply?.ok;
    return [
      ...(unanswered ? [`${counted(row.listeners!, 'listener')} got it, but none replied.`] : []),
      ...(row.errors ? [...row.incidents, ...slow] : [...slow, ...row.incidents]),
      ...(row.reply?.ok === false && !isAborted(row)
        ? [`Rejected with ${row.reply.value.summary}`]
        : []),
    ];
  };
}
