// How a value becomes the state of its name:
//
// 1. A local emit, and an event with no version, is a new write. It gets the next version.
// 2. A value with a version is taken if that is the newest. So all who exchange it end alike.
// 3. What an authority sends is taken unless the bus has that very value. It gets a version of this
//    bus, since the authority's clock means nothing here.

import { isVersion, nextVersion, versionError, writerOf } from '../../base/versions';
import { BusEvent } from '../../kernel/events';
import type { Message, NewMessage } from '../../kernel/message';
import type { RetainedRecord, Stamp } from '../../types/retained';
import { wasClearedWhileWaiting } from '../replay/clears';
import { addStep, Stage } from '../steps';
import { tellWatchers, type Retention } from './retention';

/** A remote value on its way through schemas and middleware. Its version, if any, is a good one. */
interface Arrival extends Stamp {
  readonly input: unknown;
}

export function keepValues(retention: Retention): void {
  const { kernel, names } = retention;
  const arrivals = new WeakMap<Message, Arrival>();

  addStep(kernel, 'admit', Stage.Versions, (message, next) => {
    const isValue = message.origin && message instanceof BusEvent && names.has(message.name);
    if (!isValue) return next(message);
    const arrival = toArrival(message);
    if (!arrival || !isNews(retention, message.name, arrival)) return drop(message);
    arrivals.set(message, arrival);
    next(message);
  });

  // A newer value or a clear may have come while this one waited for a schema or for middleware.
  addStep(kernel, 'admit', Stage.Retain, (message, next) => {
    const arrival = message.origin && arrivals.get(message);
    const isOutdated = arrival && !isNews(retention, message.name, arrival);
    if (isOutdated || isCleared(retention, message, arrival)) drop(message);
    else next(message);
  });

  addStep(kernel, 'publish', Stage.Retain, (event, next) => {
    if (names.has(event.name)) keep(retention, event, event.origin && arrivals.get(event));
    next(event);
  });
}

const drop = ({ origin }: Message): void => origin?.onDecided?.();

/** What gets its version only as it enters would outrank a mark that was made while it waited. */
function isCleared({ kernel, names }: Retention, message: Message, arrival?: Arrival): boolean {
  const hasVersion = arrival?.version !== undefined && !arrival.fromAuthority;
  if (hasVersion || !(message instanceof BusEvent)) return false;
  return wasClearedWhileWaiting(kernel, message) && names.has(message.name);
}

/**
 * Reports a bad version. An event that has just been emitted counts as one without. A handed-over
 * value is refused, or it would come back as a new write at each connection.
 */
function toArrival(message: NewMessage): Arrival | undefined {
  const arrival = { ...message.origin!.stamp, input: message.payload };
  const { version, replayed, fromAuthority } = arrival;
  if (version === undefined || (fromAuthority && isVersion(version))) return arrival;
  const error = versionError(message.name, version);
  if (!error) return arrival;
  message.fail(error);
  return replayed && !fromAuthority ? undefined : { ...arrival, version: undefined };
}

function isNews(retention: Retention, name: string, arrival: Arrival): boolean {
  const { records } = retention;
  const { version, replayed, fromAuthority, authority } = arrival;
  if (fromAuthority) return isNewsFromAuthority(retention, name, arrival);
  const held = records.entries.get(name)?.record;
  const holdsAuthoritative = held?.authority !== undefined && !held.cleared;
  if (replayed && holdsAuthoritative && authority === undefined) return false;
  // Nothing says that it is newer than what the bus has.
  if (version === undefined) return !replayed || records.newestVersion(name) === '';
  return version > records.newestVersion(name);
}

function isNewsFromAuthority({ records }: Retention, name: string, arrival: Arrival): boolean {
  const { version, replayed } = arrival;
  const { record, localVersion } = records.entries.get(name) ?? {};
  if (version === undefined || !record || localVersion) return true;
  const held = record.authority ?? record.version;
  if (version === held) return false;
  // One writer's versions only grow. But after a restart it may hand over an old one from storage.
  const isOvertaken = writerOf(version) === writerOf(held) && version < held;
  return replayed === true || !isOvertaken;
}

function keep(retention: Retention, event: Message, arrival: Arrival | undefined): void {
  const { records, writer } = retention;
  const { name, local, origin } = event;
  const given = arrival?.fromAuthority ? undefined : arrival?.version;
  const version = given ?? nextVersion(writer, records.newestVersion(name));
  const entry = records.open(name);
  entry.localVersion = local ? version : undefined;
  if (local) return;

  const record = toRecord(event, version, arrival);
  entry.record = record;
  event.stamp = { version, replayed: arrival?.replayed };
  // Its version keeps it from being delivered twice, so unlike other events it may go every way.
  if (given) origin!.relays ??= true;
  tellWatchers(retention, [record]);
}

function toRecord({ name, payload }: Message, version: string, arrival?: Arrival): RetainedRecord {
  if (!arrival) return { name, version, payload };
  const { input } = arrival;
  const authority = arrival.fromAuthority ? (arrival.version ?? '') : arrival.authority;
  return {
    name,
    version,
    payload,
    ...(!Object.is(input, payload) && { input }),
    ...(authority !== undefined && { authority }),
  };
}
