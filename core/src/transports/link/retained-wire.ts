import { EventIds } from '../../base/event-ids';
import { isText } from '../../base/predicates';
import { isPattern } from '../../patterns/names';
import type { Mark, RetainedRecord, Stamp } from '../../types/retained';
import type { NotificationOptions } from '../endpoint/options';
import { CLEAR, VERSION } from '../wire/control';
import type { Metadata } from '../wire/message';

/** Keeps a message of marks small. */
const MARKS_IN_MESSAGE = 200;

/** The members of a notification's metadata that carry a stamp. */
export function stampToMetadata(stamp: Stamp | undefined): Metadata | undefined {
  if (!stamp) return undefined;
  const metadata: Metadata = {};
  if (typeof stamp.version === 'string') metadata.nexusVersion = stamp.version;
  if (stamp.replayed) metadata.nexusReplayed = true;
  return metadata;
}

/** Nothing for a plain event. The bus checks the version. */
export function readStamp(metadata: Metadata | undefined): Stamp | undefined {
  const version = metadata?.nexusVersion as string | undefined;
  const replayed = metadata?.nexusReplayed === true;
  return version !== undefined || replayed ? { version, replayed } : undefined;
}

/** The marks in the params of `rpc.nexus.clear`, without what is none. */
export function readMarks(params: unknown): Mark[] {
  const { marks } = Object(params) as { marks?: unknown };
  if (!Array.isArray(marks)) return [];
  return (marks.map(Object) as Mark[]).filter(({ name }) => isText(name) && !isPattern(name));
}

/** The notifications that hand records to a peer, the marks first. That of a pattern stays here. */
export function toNotifications(records: readonly RetainedRecord[]): NotificationOptions[] {
  const marks = records
    .filter(({ name, cleared }) => cleared && !isPattern(name))
    // With the version that it started with, a mark that has gone round a ring is known.
    .map(({ name, version, authority }): Mark => ({ name, version: authority || version }));
  const notifications: NotificationOptions[] = [];
  for (let at = 0; at < marks.length; at += MARKS_IN_MESSAGE) {
    const params = { version: VERSION, marks: marks.slice(at, at + MARKS_IN_MESSAGE) };
    notifications.push({ method: CLEAR, params });
  }
  let ids: EventIds | undefined;
  for (const { name, payload, version, cleared } of records) {
    if (cleared) continue;
    ids ??= new EventIds();
    const metadata = { nexusEvent: ids.next(), ...stampToMetadata({ version, replayed: true }) };
    notifications.push({ method: name, params: payload, metadata });
  }
  return notifications;
}
