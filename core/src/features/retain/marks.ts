// A mark is a value that says "none". Clearing a pattern leaves one for each name that has a value,
// and one for the pattern, which also outranks the values that this bus has not seen yet.

import { dateOf, isVersion, nextVersion, writerOf } from '../../base/versions';
import { safely } from '../../kernel/report';
import { createMatcher } from '../../patterns/create-matcher';
import { isPattern } from '../../patterns/names';
import type { Mark, RetainedRecord } from '../../types/retained';
import { contextsOf } from '../contexts/contexts';
import { noteClear } from '../replay/clears';
import { historyOf } from '../replay/history';
import { tellCursors } from '../replay/tell-cursors';
import { tellWatchers, type Retention, type Source } from './retention';
import type { Selection } from './selection';

const toMark = (name: string, version: string): RetainedRecord => ({
  name,
  version,
  cleared: true,
});

/** Leaves the marks of a `clearHistory` on this bus. */
export function markCleared(retention: Retention, key: string): void {
  const { kernel, names, records, writer } = retention;
  if (kernel.ended || !names.touches(key)) return;
  const cleared = isPattern(key) ? namesWithValue(retention, key) : [key];
  const marks = cleared.map((name) =>
    toMark(name, nextVersion(writer, records.newestVersion(name))),
  );
  for (const mark of marks) setMark(retention, mark);
  if (isPattern(key)) {
    const mark = toMark(key, nextVersion(writer, records.patternVersion(key)));
    records.setPatternMark(mark);
    marks.push(mark);
  }
  announce(retention, marks);
}

/** Takes those marks of other tabs, or from storage, that are news. Tells whether any was. */
export function takeMarks(retention: Retention, marks: RetainedRecord[], source: Source): boolean {
  const { records } = retention;
  const taken: RetainedRecord[] = [];
  // A name's own mark comes first: it may be newer than that of its pattern.
  for (const mark of marks.filter(({ name }) => !isPattern(name))) {
    if (mark.version <= records.sharedVersion(mark.name)) continue;
    setMark(retention, mark);
    taken.push(mark);
  }
  const ofPatterns = marks.filter(
    ({ name, version }) => isPattern(name) && version > records.patternVersion(name, source.within),
  );
  const implied = ofPatterns.flatMap((mark) => takePatternMark(retention, mark, source.within));
  for (const mark of [...taken, ...ofPatterns]) noteMark(retention, mark, source);
  finish(retention, [...taken, ...implied], source);
  return taken.length + ofPatterns.length > 0;
}

/** Has a mark count for the events that were waiting when it was made. */
function noteMark({ kernel, names }: Retention, mark: RetainedRecord, { within }: Source): void {
  const covers = (name: string): boolean =>
    names.has(name) && within?.has(name) !== false && createMatcher([mark.name])(name);
  noteClear(kernel, covers, dateOf(mark.version));
}

/** Returns the marks that it has led to. */
function takePatternMark(
  retention: Retention,
  mark: RetainedRecord,
  within: Selection | undefined,
): RetainedRecord[] {
  const { records } = retention;
  const { name: pattern, version } = mark;
  // One call may have several marks of a pattern.
  if (version <= records.patternVersion(pattern, within)) return [];
  const marks = namesWithValue(retention, pattern)
    .filter((name) => (!within || within.has(name)) && version > records.sharedVersion(name))
    .map((name) => toMark(name, version));
  for (const each of marks) setMark(retention, each);
  records.setPatternMark(mark, within);
  // Passed on, a mark that counts for only some names would count for all.
  return within ? marks : [...marks, mark];
}

/** Takes the marks of a link's authority, whatever their versions. */
export function takeAuthorityMarks(retention: Retention, marks: Mark[], sender: object): void {
  const { kernel, names, records, writer } = retention;
  const taken: RetainedRecord[] = [];
  const cleared = new Set<string>();
  for (const { name, version } of marks) {
    const authority = isVersion(version) ? version : '';
    const hasGoneRound = writerOf(authority) === writer;
    if (!names.has(name) || hasGoneRound) continue;
    cleared.add(name);
    const entry = records.open(name);
    if (entry.record?.cleared && !entry.localVersion) continue;
    const mark = { ...toMark(name, nextVersion(writer, records.newestVersion(name))), authority };
    setMark(retention, mark);
    taken.push(mark);
  }
  noteClear(kernel, (name) => cleared.has(name));
  if (!kernel.ended) finish(retention, taken, { sender });
}

function namesWithValue({ records }: Retention, pattern: string): string[] {
  const matches = createMatcher([pattern]);
  return [...records.entries]
    .filter(
      ([name, { record, localVersion }]) => (localVersion || !record?.cleared) && matches(name),
    )
    .map(([name]) => name);
}

function setMark({ records }: Retention, mark: RetainedRecord): void {
  const entry = records.open(mark.name);
  entry.record = mark;
  if (mark.version > (entry.localVersion ?? '')) entry.localVersion = undefined;
}

/** Does for marks from elsewhere what `clearHistory` does. Cursors are told last, as they may emit. */
function finish(retention: Retention, marks: RetainedRecord[], source: Source): void {
  const { kernel, records } = retention;
  const emptied = marks
    .filter(({ name }) => !isPattern(name) && !records.entries.get(name)?.localVersion)
    .flatMap(({ name }) => historyOf(kernel).clear(name));
  announce(retention, marks, source);
  tellCursors(kernel, emptied);
}

function announce(retention: Retention, marks: RetainedRecord[], source?: Source): void {
  const { kernel } = retention;
  if (!marks.length) return;
  tellWatchers(retention, marks);
  if (source?.local) return;
  for (const remote of [...contextsOf(kernel).remotes]) {
    if (remote !== source?.skips) safely(kernel, marks[0]!, () => remote.tellCleared?.(marks));
  }
}
