import type { RequestOptions } from 'nexus-bus';
import type { AsyncContext } from '../../base/async-context';
import { Code, failure } from '../../base/errors';
import { randomId } from '../../base/ids';
import { toPlain } from '../../base/to-plain';
import { FORMAT, type RequestRecord } from '../format';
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
  request: OutboxRequest;
  readonly caller?: Caller;
  record: RequestRecord;
  /** If the storage has failed, only this page has it. */
  isStored: boolean;
  /** The tries from this page that have not ended it. */
  failures: number;
}

export const failed = (error: unknown): Outcome => ({ ok: false, value: error });

export const timedOut = (name: string): Outcome =>
  failed(failure(Code.Timeout, 'Request timeout', name));

/** It holds copies, since each try has to be the same whatever the caller does to its payload. */
export function createRecord(
  name: string,
  payload: unknown,
  options: RequestOptions,
): RequestRecord {
  const { timeout = Infinity, idempotencyKey = randomId(), metadata } = options;
  const createdAt = Date.now();
  return toPlain({
    format: FORMAT,
    name,
    payload,
    metadata,
    idempotencyKey,
    createdAt,
    position: createdAt,
    attempt: 1,
    deadline: timeout < Infinity ? createdAt + timeout : undefined,
  });
}

export function createEntry(id: string, record: RequestRecord, caller?: Caller): Entry {
  const { name, payload, idempotencyKey } = record;
  const request = { name, payload, idempotencyKey };
  return { id, request, caller, record, isStored: !caller, failures: 0 };
}

export function setStored(entry: Entry, isStored: boolean): void {
  const { unstored, ...request } = entry.request;
  entry.isStored = isStored;
  entry.request = isStored ? request : { ...request, unstored: true };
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
