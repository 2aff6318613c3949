import { createMatcher, type AnyBus, type AnyNexus, type EventsOf } from 'nexus-bus';
import { checkOptions, ensure, type Rules } from '../../base/check';
import { checkBus } from '../../base/check-bus';
import { guard, isThenable } from '../../base/guard';
import { listenToPage } from '../../base/listen-to-page';
import { isAmount, isBoolean, isFunction, isText, isTextList } from '../../base/predicates';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { toSubscription } from '../../base/subscription';
import { toPlain } from '../../base/to-plain';
import { toWireError } from '../../base/wire-error';
import { isPattern } from '../../patterns/names';
import { STATE_SHAPE, type StateRecord } from '../format';
import { isStorage } from '../key-value-storage';
import { openRecords, unreadable } from '../records';
import { openStoredVersions, type RetainedRecord } from './stored-versions';
import type { Persistence, PersistOptions } from './types';
import { createWriter } from './writer';

const RULES: Rules = {
  storage: isStorage,
  maxAge: isAmount,
  version: (version) => Number.isInteger(version) && version >= 0,
  migrate: isFunction,
  keepStale: isBoolean,
  onWrite: isFunction,
};

/**
 * Stores these retained names, and restores them: at once with a synchronous storage, and else by the
 * time `ready` resolves. A stored value never overwrites a newer one, and `clearHistory` deletes it.
 * A storage that fails, and a record that can't be read, go to the bus's `onError`.
 * @throws TypeError for an option that makes no sense, and for a name that the bus does not retain.
 */
export function persist<Given extends AnyBus<'retain'>, Key extends string>(
  bus: Given,
  options: PersistOptions<EventsOf<Given>, Key>,
): Persistence;
export function persist(bus: AnyBus, given: object): Persistence {
  checkBus(bus);
  const options = checkOptions(given as PersistOptions, RULES);
  const {
    name,
    events,
    maxAge = Infinity,
    version = 0,
    migrate,
    keepStale = true,
    onWrite,
  } = options;
  ensure(isText(name), 'name', name);
  ensure(isTextList(events), 'events', events, 'a list of names and patterns');
  const retained = (bus as AnyNexus).retained!;
  if (!retained) {
    throw new TypeError('[Nexus] persist needs retained names: list them in the retain option');
  }
  for (const key of events) {
    ensure(retained.touches(key), 'events', key, 'names that the bus retains');
  }

  const scope: Scope = {};
  const within = [...events];
  const isListed = createMatcher(within);
  const isCurrent = (record: RetainedRecord): boolean => retained.read(within).includes(record);
  const records = openRecords('state', options, STATE_SHAPE, (error) =>
    retained.report(name, error),
  );
  const versions = openStoredVersions(records, {
    appVersion: version,
    keepStale,
    isCurrent,
    onWrite: tellOfWrite,
  });
  const writer = createWriter(versions.write);
  let isLeaving = false;
  let restored: Promise<void> | undefined;

  function tellOfWrite(name: string, ok: boolean): void {
    guard(
      () => onWrite?.({ name, ok }),
      (error) => retained.report(name, error),
    );
  }

  function isNews(record: RetainedRecord): boolean {
    if (versions.has(record)) return false;
    // Whether the mark of a pattern concerns these names is for the bus to say.
    return isPattern(record.name) ? isCurrent(record) : isListed(record.name);
  }

  function save(changed: readonly RetainedRecord[]): void {
    const news = changed.filter(isNews);
    news.forEach(writer.add);
    // A logout is often followed by a redirect.
    if (isLeaving || news.some(({ cleared }) => cleared)) writer.flush();
  }

  /** @throws what `migrate` throws, and for a version from which there is no way. */
  function payloadOf({ name, payload, appVersion }: StateRecord): unknown {
    if (appVersion === version) return toPlain(payload);
    if (appVersion > version || !migrate) {
      throw new Error(`no way from version ${appVersion} to ${version}`);
    }
    const migrated = migrate(name, toPlain(payload), appVersion);
    ensure(!isThenable(migrated), 'result of migrate', migrated, 'a payload, not a promise');
    return migrated;
  }

  /** Nothing for one that has expired, or that `migrate` can't bring up to date. */
  function toValue(id: string, record: StateRecord): RetainedRecord[] {
    try {
      if (Date.now() - record.savedAt < maxAge) return [{ ...record, payload: payloadOf(record) }];
      void records.delete(id);
    } catch (cause) {
      const fault = toWireError(cause).message;
      retained.report(record.name, unreadable(records.prefix + id, fault, cause));
    }
    return [];
  }

  function restore(stored: Map<string, StateRecord>): void {
    if (scope.ended) return;
    const usable: RetainedRecord[] = [];
    for (const [id, record] of versions.prune(stored)) {
      // A mark does not expire: a page in the back/forward cache may still have the value.
      if (record.cleared) usable.push(record);
      else if (isListed(record.name)) usable.push(...toValue(id, record));
    }
    restored = retained.bring(usable, { within });
  }

  function leave(): void {
    isLeaving = true;
    writer.flush();
  }

  function comeBack(): void {
    if (isLeaving) void records.readAll(restore);
    isLeaving = false;
  }

  const end = (): void => endScope(scope);
  onEnd(scope, retained.watch(save));
  onEnd(scope, listenToPage('pagehide', leave));
  onEnd(scope, listenToPage('pageshow', comeBack));
  onEnd(scope, writer.close);
  onEnd(scope, retained.onEnd(end));
  const ready = records.readAll(restore).then(() => restored);
  if (!scope.ended) save(retained.read(within));
  return Object.assign(toSubscription(end), { ready });
}
