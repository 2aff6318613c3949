import { after } from '../../base/timers';
import { decode } from '../recording/decode';
import { encode } from '../recording/encode';
import { addReply, createEntry } from '../recording/entry';
import {
  toTime,
  VERSION,
  type Json,
  type Recording,
  type RecordingEntry,
} from '../recording/format';
import { Capture } from './capture';
import { outcomeOfReply, summaryOf, type Diagnosis } from './diagnosis';
import { h } from './dom';
import { createRow, type Report, type Row } from './row';
import type { Timeline } from './timeline';

/** When it entered the bus, which for an event that chaos delayed is when the delay ends. */
const enteredAt = (row: Row): number =>
  row.at + (row.type === 'emit' ? (row.watch.read(row.at).chaos ?? 0) : 0);

export function toRecording({ rows, origin }: Timeline, diagnosis: Diagnosis): Recording {
  const now = performance.now();
  const kept = rows.toArray().sort((a, b) => enteredAt(a) - enteredAt(b));
  const entries = kept.map((row) => {
    // A row with no id never entered the bus, and must not be played: it is delayed, or only an error.
    const dropped = row.dropped || row.id === undefined;
    const facts = {
      ...row,
      at: enteredAt(row) - origin,
      event: row.name,
      priority: row.lane,
      dropped,
    };
    const entry = createEntry(facts, encode(row.payload.value));
    const { reply } = row;
    if (reply) addReply(entry, reply.at - origin, reply.ok, encode(reply.value.value, 'reply'));
    return { ...entry, report: diagnosis.report(row, now) };
  });
  const startedAt = new Date(Date.now() - (now - origin)).toISOString();
  return { version: VERSION, startedAt, omitted: rows.total - kept.length, entries };
}

/** For an entry of `record`, which does not say who heard it. */
function reportOfBare(row: Row): Report {
  const { dropped, reply } = row;
  const report: Report = {
    summary: summaryOf(row),
    outcome: 'recorded',
    tone: 'plain',
    isProblem: dropped === true || reply?.ok === false,
    findings: [],
    times: reply ? { request: toTime(reply.at - row.at) } : {},
    calls: [],
  };
  if (!dropped) return reply ? { ...report, ...outcomeOfReply(row) } : report;
  const findings = ['Chaos or a middleware dropped it, so nobody got it.'];
  return { ...report, outcome: 'dropped', tone: 'bad', findings };
}

function toRow(entry: RecordingEntry): Row {
  const { type, event, payload, at, priority, remote, dropped, cause, stream, reply } = entry;
  const restore = (json: Json | undefined): Capture => new Capture(decode(json));
  const row: Row = {
    ...createRow(type, event, restore(payload), at),
    ...{ lane: priority, remote, dropped, cause, stream },
    ...(reply && { reply: { ...reply, value: restore(reply.value) } }),
  };
  return { ...row, saved: entry.report ?? reportOfBare(row) };
}

export const toRows = ({ entries }: Recording): Row[] => entries.map(toRow);

export function download(recording: Recording): void {
  const text = JSON.stringify(recording, null, 2);
  const href = URL.createObjectURL(new Blob([text, '\n'], { type: 'application/json' }));
  const stamp = new Date().toISOString().slice(0, 19).replaceAll(':', '-');
  h('a', { href, download: `nexus-${stamp}.json` }).click();
  after(10_000, () => URL.revokeObjectURL(href));
}
