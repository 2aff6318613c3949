import { NexusError, NexusErrorCode, type TraceRecord } from 'nexus-bus';
import { Ring } from '../../base/ring';
import type { ProbedSubject } from '../../types/probe';
import { Capture } from './capture';
import type { Outage } from './peers';
import { preview, quote } from './preview';
import type { Row } from './row';
import type { RowStore } from './row-store';
import type { Limit } from './stopwatch';
import { duration } from './words';

const MAX_INCIDENTS = 10;
const MAX_CHUNKS = 100;

type ReplyRecord = Extract<TraceRecord, { type: 'reply' }>;

function note(row: Row, text: string): void {
  if (row.incidents.length < MAX_INCIDENTS) row.incidents.push(text);
}

function isTimeout(error: unknown): boolean {
  const { code, name } = Object(error) as Partial<NexusError>;
  return code === NexusErrorCode.Timeout || name === 'TimeoutError';
}

/** A deadline ends a request on the caller's side too, but that is a failure. */
function isCallersAbort({ ok, value }: ReplyRecord, { state }: ProbedSubject): boolean {
  const { name } = Object(value) as Partial<Error>;
  if (ok || value instanceof NexusError || name === 'TimeoutError') return false;
  // A bus of the first release does not say whose side has ended it.
  return state ? state === 'abandoned' : name === 'AbortError';
}

/** A listener that answers with `reply` has returned long before, so the wait was its time. */
function creditListeners(row: Row, now: number): void {
  const { open = 0, remote = 0 } = row.watch.read(now);
  row.watch.rename('open', 'listener');
  row.watch.rename('remote', 'listener');
  const [only, ...others] = row.calls;
  if (only && others.length === 0 && open + remote > 0) only.ms = now - only.at;
}

function settle(row: Row, record: ReplyRecord, subject: ProbedSubject, now: number): void {
  const wasWaiting = row.watch.phase === 'open' || (row.watch.phase === 'remote' && subject.state);
  row.watch.enter(now, undefined);
  row.reply = { at: now, ok: record.ok, value: new Capture(record.value) };
  row.isAborted = isCallersAbort(record, subject);
  const refusal = !record.ok && describeOpenBreaker(record.value);
  if (refusal) note(row, `It was refused, as ${refusal}.`);
  row.hasTimedOut = !record.ok && isTimeout(record.value);
  if (record.ok && wasWaiting && row.listeners && !subject.answeredBy) creditListeners(row, now);
}

/** The limit of a wait for a connection. How long that is turns out only later. */
const untilOver = (outage: Outage, since: number): Limit => ({
  get ms() {
    return (outage.endedAt ?? Infinity) - since;
  },
  then: 'remote',
});

/** Such as `the breaker is open after Error: down`, if that is what this error says. */
function describeOpenBreaker(error: unknown): string | undefined {
  if (!(error instanceof NexusError && error.code === NexusErrorCode.CircuitOpen)) return undefined;
  const after = error.cause === undefined ? '' : ` after ${preview(error.cause, 200)}`;
  return `the breaker is open${after}`;
}

function whyFallback(error: unknown): string {
  const why = describeOpenBreaker(error) ?? `the last try failed with ${preview(error, 200)}`;
  return `The fallback was called, as ${why}.`;
}

/** Applies a record that follows the start of an event or request. */
export function updateRow(
  row: Row,
  record: TraceRecord,
  subject: ProbedSubject,
  now: number,
  rows: RowStore,
): void {
  const isEvent = row.type === 'emit';
  const enter: typeof row.watch.enter = (...change) => {
    // The reply has stopped the watch for good.
    if (!row.reply) row.watch.enter(...change);
  };

  switch (record.type) {
    case 'drop':
      row.dropped = true;
      row.droppedBy = record.middleware;
      enter(now, isEvent ? undefined : 'open');
      break;
    case 'wait':
      (row.heldBy ??= new Set()).add(record.middleware);
      enter(now, 'middleware');
      break;
    case 'resume':
      enter(now, 'lane');
      break;
    case 'answer':
      note(
        row,
        `The middleware ${quote(record.middleware)} ${record.ok ? 'answered' : 'refused'} it.`,
      );
      break;
    case 'delay':
      enter(now, 'chaos', { ms: record.delay, then: 'lane' });
      break;
    case 'deliver':
      // Since its delivery in one lane, it has been waiting in another.
      if (isEvent && row.deliveredAt !== undefined) enter(row.deliveredAt, 'lane');
      row.isDelivering = true;
      enter(now, 'work');
      break;
    case 'delivered':
      row.isDelivering = false;
      row.listeners = (row.listeners ?? 0) + record.listeners;
      row.deliveredAt = now;
      if (isEvent) enter(now, undefined);
      else if (!row.listeners) enter(now, 'lane');
      break;
    case 'open':
      row.wasOpen = !record.sent;
      if (record.sent && row.outage) enter(now, 'offline', untilOver(row.outage, now));
      else enter(now, record.sent ? 'remote' : 'open');
      break;
    case 'retry': {
      const { attempt, error, delay } = record;
      row.retries++;
      note(
        row,
        `Try ${attempt} failed with ${preview(error, 200)}. Next try after ${duration(delay)}.`,
      );
      if (!isEvent) enter(now, 'backoff', { ms: delay, then: 'work' });
      break;
    }
    case 'fallback':
      row.fallback = whyFallback(record.error);
      break;
    case 'chunk': {
      const chunk = new Capture(record.value);
      row.chunks ??= new Ring(MAX_CHUNKS);
      rows.reweigh(row, chunk.weight - (row.chunks.add(chunk)?.weight ?? 0));
      break;
    }
    case 'reply':
      settle(row, record, subject, now);
      rows.reweigh(row, row.reply!.value.weight);
      break;
    case 'error':
      row.errors++;
      // An event that has no id yet goes no further.
      if (row.id === undefined) enter(now, undefined);
      note(row, `Failed with ${preview(record.error, 200)}`);
  }
}
