import { Code, failure } from '../../base/errors';
import type { Entries, Entry } from '../../transports/endpoint/dedupe';
import type { StoreKey } from '../../transports/endpoint/keys';
import type { FairEntries } from '../../transports/endpoint/shared-store';

/** It is written over by the next call of its series. */
interface NumberedEntry extends Entry {
  number: number;
  attempt: number;
  fingerprint: number;
}

function createEntry(identity: string | undefined): NumberedEntry {
  const outcome = { ok: true, value: undefined };
  return { identity, attempt: 0, fingerprint: 0, outcome, resume: undefined, number: 0 };
}

/** For a try that was held up on a dead connection. Its call may have run, and must not run again. */
function overtaken({ identity }: Entry): Entry {
  const value = failure(Code.Disconnected, 'The request may have run', 'a later one has its place');
  const outcome = { ok: false, value };
  return { identity, attempt: Infinity, fingerprint: 0, outcome, resume: undefined };
}

/**
 * Keeps one outcome for each series of made keys, as a caller goes on in a series only when the last
 * call has settled. So a client holds as many outcomes as it has had calls in flight at once.
 */
export class LatestEntries implements Entries {
  readonly #bySeries: FairEntries;

  constructor(bySeries: FairEntries) {
    this.#bySeries = bySeries;
  }

  get({ series, number }: StoreKey): Entry | undefined {
    const latest = this.#latestOf(series);
    if (!latest || latest.number < number) return undefined;
    return latest.number === number ? latest : overtaken(latest);
  }

  set({ series, number }: StoreKey, entry: Entry): void {
    const latest = this.#latestOf(series);
    if (latest && latest.number > number) return;
    const kept = latest ?? createEntry(entry.identity);
    // In place: new objects would live until the client's next call, and so fill the old generation.
    kept.number = number;
    kept.attempt = entry.attempt;
    kept.fingerprint = entry.fingerprint;
    kept.resume = entry.resume;
    kept.outcome.ok = entry.outcome.ok;
    kept.outcome.value = entry.outcome.value;
    this.#bySeries.set(series, kept, true);
  }

  #latestOf(series: string): NumberedEntry | undefined {
    return this.#bySeries.get(series) as NumberedEntry | undefined;
  }
}
