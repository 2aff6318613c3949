import type { AnyBus, TraceRecord } from 'nexus-bus';
import { checkOptions } from '../../base/check';
import { isLimit } from '../../base/predicates';
import { Ring } from '../../base/ring';
import { dispose } from '../../base/subscription';
import type { ProbedSubject } from '../../types/probe';
import { trackBatches, trackCauses } from '../causes';
import { HeldBack } from '../held-back';
import { attachProbe } from '../probe';
import { requireTracing } from '../require-tracing';
import { encode } from './encode';
import { addReply, createEntry } from './entry';
import { VERSION, type Recording, type RecordingEntry } from './format';

export interface RecordOptions {
  /** How many of the newest entries are kept; `Infinity` keeps all. Default: 10,000. */
  limit?: number;
}

/** A recording in progress. */
export interface Recorder {
  /** The recording so far. `JSON.stringify(recorder)` calls this. */
  toJSON(): Recording;
  /** Stops, and gives the recording. */
  stop(): Recording;
  [Symbol.dispose](): void;
}

/**
 * Records the events and requests of a bus, with their payloads as they are at that moment.
 * @throws TypeError if given no bus with `tracing()`, or a `limit` that is no whole number from 1 up.
 */
export function record(bus: AnyBus<'tracing'>, options: RecordOptions = {}): Recorder {
  requireTracing(bus);
  const { limit = 10_000 } = checkOptions(options, { limit: isLimit });

  const startedAt = new Date().toISOString();
  const start = performance.now();
  const causeOf = trackCauses();
  const isBatched = trackBatches();
  const heldCauses = new HeldBack<string>();
  const entries = new Ring<RecordingEntry>(limit);
  const unanswered = new Map<number, RecordingEntry>();

  function take(record: TraceRecord, subject: ProbedSubject): void {
    const at = performance.now() - start;
    const cause = causeOf(record) ?? heldCauses.find(record, subject, at);
    const batched = isBatched(record);
    if (record.type === 'emit' || record.type === 'request') {
      const entry = createEntry({ ...record, at, cause, batched }, encode(record.payload));
      entries.add(entry);
      if (record.type === 'request') unanswered.set(record.id, entry);
    } else if (record.type === 'drop' && record.id === undefined) {
      const facts = { at, type: 'emit', event: record.event, dropped: true, cause } as const;
      entries.add(createEntry(facts, encode(record.payload)));
    } else if (record.type === 'drop') {
      const entry = unanswered.get(record.id!);
      if (entry) entry.dropped = true;
    } else if (record.type === 'delay' || record.type === 'wait') {
      if (cause && record.id === undefined) heldCauses.hold(record, subject, at, cause);
    } else if (record.type === 'reply') {
      const entry = unanswered.get(record.id);
      if (entry) addReply(entry, at, record.ok, encode(record.value, 'reply'));
      unanswered.delete(record.id);
    }
  }

  const untrace = attachProbe(bus, { record: take });

  const toJSON = (): Recording => ({
    version: VERSION,
    startedAt,
    omitted: entries.total - entries.size,
    entries: entries.toArray().map((entry) => ({ ...entry })),
  });
  return {
    toJSON,
    stop() {
      untrace();
      return toJSON();
    },
    [dispose]: untrace,
  };
}
