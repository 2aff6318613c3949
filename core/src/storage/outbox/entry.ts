import type { RequestOptions } from 'nexus-bus';
import type { AsyncContext } from '../../base/async-context';
import { Code, failure } from '../../base/errors';
import type { RequestRecord } from '../format';
import type { OutboxRequest } from './types';

export interface Outcome {
  ok: boolean;
  /** The result, or else the error. */
  value: unknown;
}

/** Whoever made a request on this page. */
export interface Caller {
  readonly options: RequestOptions;
  readonly context: AsyncContext | undefined;
  /** Settles its promise. The first outcome counts. */
  settle(outcome: Outcome): void;
  /** Set at its abort or deadline. */
  gaveUp?: Outcome;
}

/** A request that waits. */
export interface Entry {
  readonly id: string;
  /** What the app sees of it. */
  readonly request: OutboxRequest;
  readonly caller?: Caller;
  record: RequestRecord;
  /** If the storage has failed, only this page has it. */
  isStored: boolean;
}

export const failed = (error: unknown): Outcome => ({ ok: false, value: error });

export const timedOut = (name: string): Outcome =>
  failed(failure(Code.Timeout, 'Request timeout', name));

export function createEntry(id: string, record: RequestRecord, caller?: Caller): Entry {
  const { name, payload, idempotencyKey } = record;
  return { id, request: { name, payload, idempotencyKey }, caller, record, isStored: !caller };
}

/** The time from which it is not to be sent. Once it has been, only its age counts. */
export function dueTimeOf({ record }: Entry, maxAge: number): number {
  const { createdAt, sent, deadline = Infinity } = record;
  return Math.min(createdAt + maxAge, sent ? Infinity : deadline);
}

/** What it ends with, if it is not to be sent any more. */
export function lapseOf(entry: Entry, maxAge: number): Outcome | undefined {
  const { name, createdAt, sent = false } = entry.record;
  const now = Date.now();
  if (!sent && entry.caller?.gaveUp) return entry.caller.gaveUp;
  if (now >= createdAt + maxAge)
    return failed(failure(Code.Timeout, 'Past maxAge', name, { sent }));
  return now >= dueTimeOf(entry, maxAge) ? timedOut(name) : undefined;
}
