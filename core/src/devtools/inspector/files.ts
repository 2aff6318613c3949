import { after } from '../../base/timers';
import { decode } from '../recording/decode';
import { addReply, createEntry } from '../recording/entry';
import { VERSION, type Json, type Recording } from '../recording/format';
import { capture, type Capture } from './capture';
import { h } from './dom';
import { createRow, type Row } from './row';

/** Rows, oldest first, as a recording. */
export function toRecording(rows: Row[], omitted: number): Recording {
  // A row with neither id nor drop never entered the bus: it is still delayed, or only an error.
  const entered = rows.filter((row) => row.id !== undefined || row.dropped);
  // An event that chaos delayed is emitted when the delay ends.
  const timeOf = (row: Row): number =>
    row.at + (row.type === 'emit' ? (row.watch.read(row.at).chaos ?? 0) : 0);
  entered.sort((a, b) => timeOf(a) - timeOf(b));
  const start = entered[0] ? timeOf(entered[0]) : performance.now();
  const entries = entered.map((row) => {
    const facts = { ...row, at: timeOf(row) - start, event: row.name, priority: row.lane };
    const entry = createEntry(facts, row.payload.encode());
    if (row.reply) addReply(entry, row.reply.at - start, row.reply.ok, row.reply.value.encode());
    return entry;
  });
  const startedAt = new Date(Date.now() - (performance.now() - start)).toISOString();
  return { version: VERSION, startedAt, omitted, entries };
}

export function toRows({ entries }: Recording): Row[] {
  const restore = (json: Json | undefined): Capture => capture(decode(json));
  return entries.map(({ type, event, payload, at, priority, remote, dropped, cause, reply }) => ({
    ...createRow(type, event, restore(payload), at),
    ...{ lane: priority, remote, dropped, cause, isRecorded: true },
    ...(reply && { reply: { ...reply, value: restore(reply.value) } }),
  }));
}

export function download(recording: Recording): void {
  const text = JSON.stringify(recording, null, 2);
  const href = URL.createObjectURL(new Blob([text, '\n'], { type: 'application/json' }));
  const stamp = new Date().toISOString().slice(0, 19).replaceAll(':', '-');
  h('a', { href, download: `nexus-${stamp}.json` }).click();
  after(10_000, () => URL.revokeObjectURL(href));
}
