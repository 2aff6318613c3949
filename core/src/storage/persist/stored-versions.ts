import { createMatcher, type AnyNexus } from 'nexus-bus';
import { isPattern } from '../../patterns/names';
import { FORMAT, stateIdOf, type StateRecord } from '../format';
import type { Records } from '../records';

// A storage has no atomic update, and a page that is leaving has no time to read before it writes. So
// each version gets a key of its own, and older ones are deleted afterwards. No write, from whichever
// tab, can then take the place of a newer value, or of a record that this release can't read.

export type RetainedRecord = ReturnType<NonNullable<AnyNexus['retained']>['read']>[number];

export interface StoredVersions {
  /** Whether this very version is known to be stored. */
  has(record: RetainedRecord): boolean;
  /** Stores these, and deletes what they replace. */
  write(changed: RetainedRecord[]): Promise<void>;
  /** Deletes what is outranked. Returns the rest by id, the oldest first. */
  prune(stored: Map<string, StateRecord>): [string, StateRecord][];
}

interface Settings {
  appVersion: number;
  keepStale: boolean;
  /** Whether the bus still holds this version. */
  isCurrent(this: void, record: RetainedRecord): boolean;
  /** Must not throw. */
  onWrite(this: void, name: string, ok: boolean): void;
}

function toStored(record: RetainedRecord, appVersion: number): StateRecord {
  const { name, version, cleared, authority } = record;
  // What is restored passes the schemas again, so it is their input that is stored.
  const payload = 'input' in record ? record.input : record.payload;
  return {
    format: FORMAT,
    name,
    version,
    savedAt: Date.now(),
    appVersion,
    payload,
    cleared,
    authority,
  };
}

export function openStoredVersions(
  records: Records<StateRecord>,
  { appVersion, keepStale, isCurrent, onWrite }: Settings,
): StoredVersions {
  /** By name, the newest record that is known to be stored. */
  const known = new Map<string, { id: string; version: string }>();

  /** Notes that a record is stored. Of two for one name, the older is deleted. */
  function note(id: string, { name, version }: RetainedRecord): void {
    const other = known.get(name);
    if (other?.id === id) return;
    const isNewest = !other || other.version < version;
    if (isNewest) known.set(name, { id, version });
    if (other) void records.delete(isNewest ? other.id : id);
  }

  /** Those in `newer` outrank others, even if they are not stored themselves. */
  function prune(
    stored: Map<string, StateRecord>,
    newer: RetainedRecord[] = [],
  ): [string, StateRecord][] {
    const newestFirst = [...stored].sort(([, a], [, b]) => (a.version < b.version ? 1 : -1));
    const newest = new Map(newer.map(({ name, version }) => [name, version]));
    const patternMarks = [...newer, ...stored.values()]
      .filter(({ name, cleared }) => cleared && isPattern(name))
      .map(({ name, version }) => ({ version, covers: createMatcher([name]) }));

    function isOutranked({ name, version }: StateRecord): boolean {
      if (!newest.has(name)) newest.set(name, version);
      if (version < newest.get(name)!) return true;
      return (
        !isPattern(name) && patternMarks.some((mark) => version < mark.version && mark.covers(name))
      );
    }

    const kept: [string, StateRecord][] = [];
    for (const [id, record] of newestFirst) {
      if (isOutranked(record)) {
        void records.delete(id);
      } else {
        note(id, record);
        kept.push([id, record]);
      }
    }
    return kept.reverse();
  }

  /** After a failed write of a value. Resolves with whether it is stored all the same. */
  async function recover(id: string, record: RetainedRecord): Promise<boolean> {
    // Each tab writes what it hears, so another may have stored it.
    if (await records.get(id)) return true;
    if (keepStale) return false;
    await records.readAll((stored) => prune(stored, [record]));
    // That may have made room. A value that has been cleared meanwhile must not come back.
    return isCurrent(record) && records.set(id, toStored(record, appVersion));
  }

  async function writeOne(record: RetainedRecord): Promise<void> {
    const id = stateIdOf(record);
    const written = records.set(id, toStored(record, appVersion));
    const older = known.get(record.name);
    // A page that logs out may be gone before the write is confirmed.
    if (record.cleared && older && older.version < record.version) void records.delete(older.id);
    let ok = await written;
    if (!ok && !record.cleared) ok = await recover(id, record);
    if (ok) note(id, record);
    if (!record.cleared) onWrite(record.name, ok);
  }

  const has = (record: RetainedRecord): boolean =>
    known.get(record.name)?.version === record.version;

  return {
    has,
    prune,
    async write(changed) {
      await Promise.all(changed.map(writeOne));
      // The values go even if the storage was too full for the marks.
      const marks = changed.filter(({ cleared }) => cleared);
      if (!marks.length) return;
      await records.readAll((stored) => prune(stored, marks));
      // Now they may fit. Without them, a page from the back/forward cache would bring the values back.
      await Promise.all(marks.filter((mark) => !has(mark) && isCurrent(mark)).map(writeOne));
    },
  };
}
