import { Code, failure } from '../../base/errors';
import type { Cancel } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import { report } from '../../kernel/report';
import { NameIndex } from '../../patterns/name-index';
import type { RetainedRecord } from '../../types/retained';
import { historyOf } from '../replay/history';
import type { Selection } from './selection';

/** What a bus knows of one retained name. */
export interface Entry {
  /** What other contexts may have. Unset if there were only emits with `local: true`. */
  record?: RetainedRecord;
  /** Set while such an emit is the last: nothing older may take its place here. */
  localVersion?: string;
  /** The kernel's clock at the last change. */
  changedAt: number;
}

/** The mark of a pattern. One that came by a way for only some names counts only `within` those. */
interface PatternMark {
  readonly record: RetainedRecord;
  readonly within?: Selection;
  readonly remove: Cancel;
}

/** At the `names` limit this share of the names is forgotten, so that the search is rare. */
const FORGOTTEN_AT_ONCE = 0.1;

const newer = (a = '', b = ''): string => (a > b ? a : b);

const byVersion = (a: RetainedRecord, b: RetainedRecord): number =>
  Number(a.version > b.version) - Number(a.version < b.version);

/** The values and marks of a bus. It keeps them, and decides nothing. */
export class Records {
  readonly entries = new Map<string, Entry>();
  readonly #kernel: Kernel;
  readonly #listed: ReadonlySet<string>;
  /** By pattern and `within`, the oldest first. */
  readonly #patternMarks = new Map<string, PatternMark>();
  readonly #patternIndex = new NameIndex<Omit<PatternMark, 'remove'>>();
  /** The names that could not be forgotten at the last try. They don't count towards the limit. */
  #excess = 0;

  constructor(kernel: Kernel, retained: Selection) {
    this.#kernel = kernel;
    this.#listed = new Set(retained.keys);
  }

  /** The entry of a name that is about to change. */
  open(name: string): Entry {
    const entry = this.entries.get(name) ?? this.#addEntry(name);
    entry.changedAt = ++this.#kernel.clock;
    return entry;
  }

  /** The newest version of a name that others may have too, or `''`. */
  sharedVersion(name: string): string {
    let version = this.entries.get(name)?.record?.version ?? '';
    if (!this.#patternMarks.size) return version;
    for (const { record, within } of this.#patternIndex.find(name)) {
      if (!within || within.has(name)) version = newer(version, record.version);
    }
    return version;
  }

  /** The version that a value has to outdo. */
  newestVersion(name: string): string {
    return newer(this.sharedVersion(name), this.entries.get(name)?.localVersion);
  }

  /** The version of a pattern's mark, or `''`. */
  patternVersion(pattern: string, within?: Selection): string {
    return this.#patternMarks.get(keyOf(pattern, within))?.record.version ?? '';
  }

  setPatternMark(record: RetainedRecord, within?: Selection): void {
    const key = keyOf(record.name, within);
    this.#removePatternMark(key);
    if (this.#patternMarks.size >= this.#kernel.limits.names) {
      const [oldest] = this.#patternMarks.keys();
      this.#removePatternMark(oldest!);
    }
    const remove = this.#patternIndex.add([record.name], { record, within });
    this.#patternMarks.set(key, { record, within, remove });
  }

  /** The records that may go a way for these names, the oldest first. */
  read(wanted: Selection): RetainedRecord[] {
    const found: RetainedRecord[] = [];
    for (const [name, { record }] of this.entries) {
      if (record && wanted.has(name)) found.push(record);
    }
    for (const { record, within } of this.#patternMarks.values()) {
      const coversWanted = !within || keyOf('', within) === keyOf('', wanted);
      if (coversWanted && wanted.touches(record.name)) found.push(record);
    }
    return found.sort(byVersion);
  }

  clear(): void {
    this.entries.clear();
    for (const key of this.#patternMarks.keys()) this.#removePatternMark(key);
  }

  #removePatternMark(key: string): void {
    this.#patternMarks.get(key)?.remove();
    this.#patternMarks.delete(key);
  }

  #addEntry(name: string): Entry {
    const isFull = this.entries.size >= this.#kernel.limits.names + this.#excess;
    const lost = isFull ? this.#forgetStalest() : [];
    const entry: Entry = { changedAt: 0 };
    this.entries.set(name, entry);
    historyOf(this.#kernel).pin(name);
    if (lost.length) this.#reportLoss(lost);
    return entry;
  }

  /** Spares what `retain` lists by name, and what has a listener. Returns the names that had a value. */
  #forgetStalest(): string[] {
    const { channels, limits } = this.#kernel;
    const lot = Math.ceil(limits.names * FORGOTTEN_AT_ONCE);
    const stalest = [...this.entries]
      .filter(([name]) => !this.#listed.has(name) && !channels.has(name))
      .sort(([, a], [, b]) => a.changedAt - b.changedAt)
      .slice(0, lot + this.#excess);
    for (const [name] of stalest) {
      this.entries.delete(name);
      historyOf(this.#kernel).forget(name);
    }
    this.#excess = Math.max(0, this.entries.size + lot - limits.names);
    return stalest.filter(([, { record }]) => !record?.cleared).map(([name]) => name);
  }

  #reportLoss(names: string[]): void {
    const problem = `Past the names limit of ${this.#kernel.limits.names}, forgot retained values`;
    const subject = names.length > 1 ? `${names[0]} and ${names.length - 1} more` : names[0]!;
    const error = failure(Code.LimitExceeded, problem, subject, { names });
    report(this.#kernel, { name: names[0] }, error);
  }
}

const keyOf = (pattern: string, within?: Selection): string =>
  JSON.stringify([pattern, within?.keys]);
