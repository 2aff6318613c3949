import type { Priority } from 'nexus-bus';
import type { Capture } from './capture';
import { Stopwatch } from './stopwatch';

/** All that is known of one event or request. Times are those of `performance.now()`. */
export interface Row {
  type: 'emit' | 'request';
  name: string;
  payload: Capture;
  at: number;
  watch: Stopwatch;
  /** Its id on the bus. An event gets one only once it is past chaos and middleware. */
  id?: number;
  lane?: Priority | undefined;
  remote?: boolean | undefined;
  cause?: string | undefined;
  dropped?: boolean | undefined;
  /** The middleware that has dropped it. */
  droppedBy?: string | undefined;
  /** It has had to make room in the timeline. */
  isGone?: boolean;
  /** It is from a file, which does not say who heard it. */
  isRecorded?: boolean;
  /** How many listeners it has reached. Unset until it is delivered. */
  listeners?: number;
  deliveredAt?: number;
  /** Whether something was registered under its very name when nobody took it. */
  hadBystander?: boolean;
  /** Whether nobody took it, but the app keeps its name for replay on purpose. */
  isKept?: boolean;
  /** Whether a request found no responder, here or elsewhere. */
  wasOpen?: boolean;
  reply?: { at: number; ok: boolean; value: Capture };
  retries: number;
  errors: number;
  /** The first few retries and errors, in words. */
  incidents: string[];
}

export function createRow(type: Row['type'], name: string, payload: Capture, at: number): Row {
  return { type, name, payload, at, watch: new Stopwatch(), retries: 0, errors: 0, incidents: [] };
}

/** Whether an event was delivered to nobody, or a request has met no responder. */
export function isUnheard(row: Row): boolean {
  if (row.type === 'emit') return row.listeners === 0;
  return row.wasOpen === true && !row.listeners && !row.reply?.ok;
}

/** Its caller has lost interest, as a search box does at each key. */
export const isAborted = ({ reply }: Row): boolean =>
  reply?.ok === false && reply.value.summary.startsWith('AbortError');

export function hasProblem(row: Row): boolean {
  if (row.dropped || row.errors || row.retries) return true;
  if (isAborted(row) || row.isKept) return false;
  return isUnheard(row) || row.reply?.ok === false;
}
