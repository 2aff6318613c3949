import type { Encoded } from './encode';
import { toTime, type RecordingEntry } from './format';

type Facts = Omit<RecordingEntry, 'payload' | 'reply' | 'lost' | 'report'>;

/** An entry with none of the fields that would say nothing. */
export function createEntry(facts: Facts, { json, lost }: Encoded): RecordingEntry {
  const { at, type, event, priority, remote, dropped, cause, batched, stream } = facts;
  return {
    at: toTime(at),
    type,
    event,
    ...(json !== undefined && { payload: json }),
    ...(priority && { priority }),
    ...(remote && { remote }),
    ...(dropped && { dropped }),
    ...(cause && { cause }),
    ...(batched !== undefined && { batched }),
    ...(stream && { stream }),
    ...(lost.length > 0 && { lost }),
  };
}

export function addReply(entry: RecordingEntry, at: number, ok: boolean, value: Encoded): void {
  entry.reply = { at: toTime(at), ok, ...(value.json !== undefined && { value: value.json }) };
  if (value.lost.length) entry.lost = [...(entry.lost ?? []), ...value.lost];
}

/** A sentence on what these entries lack, or `''`. */
export function describeLosses(entries: readonly RecordingEntry[]): string {
  const losses = new Set(
    entries.flatMap(({ event, lost = [] }) => lost.map((note) => `"${event}" ${note}`)),
  );
  if (!losses.size) return '';
  const rest = losses.size > 3 ? `; and ${losses.size - 3} more` : '';
  return `Not kept: ${[...losses].slice(0, 3).join('; ')}${rest}.`;
}
