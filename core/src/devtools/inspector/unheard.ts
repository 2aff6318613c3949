import type { AnyNexus } from 'nexus-bus';
import type { Census, Change } from './census';
import { isCatchAll, matches } from './names';
import { nearMiss } from './near-miss';
import type { Peers } from './peers';
import { quote, toName } from './preview';
import type { Row } from './row';
import { duration } from './words';

/** The search for near misses stops here, so that a bus with very many names stays responsive. */
const MAX_COMPARED = 2000;
const MAX_NEAR_MISSES = 3;

/** Why what is registered under the very name was of no use, by what that takes. */
function whyNotTaken({ type, stream, bystander }: Row): string | undefined {
  if (!bystander) return undefined;
  if (bystander === 'streams') return 'This name has a stream handler, which only stream() calls.';
  if (type === 'emit') {
    return 'What is registered under this name did not take it. A handler gets only requests.';
  }
  if (!stream) return 'What listens to this name takes only events.';
  return `What is registered under this name takes ${bystander}. A stream needs handleStream().`;
}

interface Findings {
  /** How many changes of the census have been looked at. */
  seen: number;
  left?: string;
  late?: string;
}

/** Finds out why an event or request reached nobody. Listeners to all names are left out of account. */
export class Unheard {
  readonly #census: Census;
  readonly #peers: Peers;
  readonly #isGreedy: boolean;
  readonly #findings = new WeakMap<Row, Findings>();
  readonly #nearMisses = new WeakMap<Row, string[]>();
  /** The near misses by type and name, for as long as the census is unchanged. */
  #recent = { seen: 0, byName: new Map<string, string[]>() };

  constructor(bus: AnyNexus, census: Census, peers: Peers) {
    this.#census = census;
    this.#peers = peers;
    this.#isGreedy = bus.config.greedyWildcards;
  }

  /** What the app does with an event on purpose, if that is why it needs no listener here and now. */
  purposeOf(row: Row): 'sent' | 'kept' | undefined {
    if (row.type !== 'emit') return undefined;
    if (row.sent === 'name' || row.sent === 'pattern') return 'sent';
    if (row.kept === 'name') return 'kept';
    if (row.kept !== 'pattern' && !row.sent) return undefined;
    if (this.#nearMissesOf(row).length > 0) return undefined;
    return row.sent ? 'sent' : 'kept';
  }

  explain(row: Row): string[] {
    const purpose = this.purposeOf(row);
    if (purpose === 'sent') return ['Nothing here listens to it. It goes out over a connection.'];
    const { late, left } = this.#findingsOf(row);
    const isEvent = row.type === 'emit';
    // A name that has had a listener is spelt as it was meant.
    const nearMisses = purpose || left || late ? [] : this.#nearMissesOf(row);
    const missedReplay = late && row.kept && `${late} It did not ask for a replay.`;
    const nearlySent = !purpose && row.isUnlisted && this.#peers.nearMissOf(row);
    const candidates = [whyNotTaken(row), left, missedReplay || late, ...nearMisses, nearlySent];
    const causes = candidates.filter((cause) => typeof cause === 'string');
    if (purpose) return ['Nobody was listening. It is kept for replay.', ...causes];

    if (causes.length === 0 && !row.listeners) {
      causes.push(isEvent ? 'Nothing here listens to it.' : 'Nothing here handles it.');
    }
    if (row.listeners) causes.push('Only what listens to every name got it.');
    if (row.isUnlisted) causes.push('No connection has it in its send list.');
    if (row.kept) causes.push('It is kept, but nobody has had it replayed.');
    return causes;
  }

  #wouldGet(key: string, { type, name }: Row): boolean {
    return type === 'emit' ? matches(key, name, this.#isGreedy) : key === name;
  }

  #nearMissesOf(row: Row): string[] {
    const { total } = this.#census.changes;
    if (this.#recent.seen !== total || this.#recent.byName.size > MAX_COMPARED) {
      this.#recent = { seen: total, byName: new Map() };
    }
    const { byName } = this.#recent;
    const id = `${row.type} ${row.name}`;
    if (!this.#nearMisses.has(row)) {
      if (!byName.has(id)) byName.set(id, this.#searchNearMisses(row));
      this.#nearMisses.set(row, byName.get(id)!);
    }
    return this.#nearMisses.get(row)!;
  }

  #searchNearMisses(row: Row): string[] {
    const found: string[] = [];
    let compared = 0;
    for (const key of this.#census.channels.keys()) {
      if (compared === MAX_COMPARED || found.length === MAX_NEAR_MISSES) break;
      compared++;
      if (isCatchAll(key) || this.#wouldGet(key, row)) continue;
      const miss = nearMiss(key, row.name, row.type === 'request');
      if (miss) found.push(miss);
    }
    return found;
  }

  #findingsOf(row: Row): Findings {
    const found = this.#findings.get(row) ?? { seen: 0 };
    const { changes } = this.#census;
    this.#findings.set(row, found);
    if (!found.late && found.seen < changes.total) {
      const unseen = changes.toArray().slice(found.seen - changes.total);
      for (const change of unseen) this.#consider(change, row, found);
      found.seen = changes.total;
    }
    return found;
  }

  #consider({ listener, at, isArrival }: Change, row: Row, found: Findings): void {
    const { key, name } = listener;
    if (!this.#wouldGet(key, row) || isCatchAll(key)) return;
    const gap = at - (row.reply?.at ?? row.deliveredAt!);
    if (isArrival && gap >= 0) {
      found.late ??= `A listener on ${quote(key)} came ${duration(gap)} later: ${toName(name)}.`;
    } else if (!isArrival && at <= row.deliveredAt!) {
      const before = duration(row.deliveredAt! - at);
      found.left = `The last listener on ${quote(key)} left ${before} before: ${toName(name)}.`;
    }
  }
}
