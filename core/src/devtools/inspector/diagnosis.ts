import type { AnyNexus } from 'nexus-bus';
import type { Census } from './census';
import { matches, nearMiss, quote } from './near-miss';
import { isAborted, isUnheard, type Row } from './row';
import { PHASES, totalOf, type Phase } from './stopwatch';
import { counted, duration } from './words';

/** From this many ms on, a row says where its time went. */
const SLOW_MS = 100;
/** The search for near misses stops here, so that a bus with very many names stays responsive. */
const MAX_COMPARED = 2000;
const MAX_NEAR_MISSES = 3;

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
  const [phase, ms] = Object.entries(times).sort(([, a], [, b]) => b - a)[0]!;
  const retries = row.retries ? `, with ${counted(row.retries, 'retry', 'retries')}` : '';
  const share = ms > total * 0.98 ? 'All' : duration(ms);
  return [`${share} of its ${duration(total)} ${nameOfPhase(row, phase as Phase)}${retries}.`];
}

function dropperOf({ droppedBy, isRecorded }: Row): string {
  if (droppedBy) return `The middleware ${quote(droppedBy)}`;
  return isRecorded ? 'Chaos or a middleware' : 'Chaos';
}

export function createDiagnosis(bus: AnyNexus, census: Census): Diagnose {
  const findings = new WeakMap<Row, Findings>();
  const hears = (key: string, name: string): boolean =>
    matches(key, name, bus.config.greedyWildcards);

  function findNearMisses({ name, type }: Row): string[] {
    const found: string[] = [];
    let compared = 0;
    for (const key of census.tallies.keys()) {
      if (compared === MAX_COMPARED || found.length === MAX_NEAR_MISSES) break;
      compared++;
      if (type === 'emit' && hears(key, name)) continue;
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
        const wouldGetIt = row.type === 'emit' ? hears(key, row.name) : key === row.name;
        if (!wouldGetIt) continue;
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
    const candidates = [bystander, found.late, found.left, ...found.nearMisses];
    const reasons = candidates.filter((reason) => typeof reason === 'string');
    if (reasons.length > 0) return reasons;
    return [row.type === 'emit' ? 'Nothing here listens to it.' : 'Nothing here handles it.'];
  }

  return (row, now) => {
    if (row.dropped) return [`${dropperOf(row)} dropped it, so nobody got it.`, ...row.incidents];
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
