import type { Priority } from 'nexus-bus';
import { isObject } from '../../base/predicates';

/** What JSON can hold. In a payload, an object with a `$type` stands for a value that it cannot. */
export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** One event or request of a recording. */
export interface RecordingEntry {
  /** In ms since the start of the recording. */
  at: number;
  type: 'emit' | 'request';
  event: string;
  /** Left out for `undefined`. */
  payload?: Json;
  priority?: Priority;
  /** It came from another context. */
  remote?: boolean;
  /** Chaos or a middleware dropped it. */
  dropped?: boolean;
  /** The event or request whose listener sent it. */
  cause?: string;
  /**
   * The event before it had not been delivered yet, as when both are emitted in one task. If this is
   * left out, that is assumed of an event within 1 ms of the one before.
   */
  batched?: boolean;
  /** The request is a stream. */
  stream?: boolean;
  /** How a request has settled, and when. `value` is the result, or the reason for rejecting. */
  reply?: { at: number; ok: boolean; value?: Json };
  /** What could not be kept, and where it was. */
  lost?: string[];
  /** What the inspector showed for it, in a file that the inspector has saved. */
  report?: {
    /** The payload and the reply, on one line. */
    summary: string;
    outcome: string;
    /** `'warn'` and `'bad'` stand out. */
    tone: 'good' | 'plain' | 'warn' | 'bad';
    isProblem: boolean;
    /** What went wrong, in sentences, the likeliest cause first. */
    findings: string[];
    /** The ms that it spent in each phase. */
    times: Record<string, number>;
    /** Each call of a listener or handler. One that has not finished has no `ms`. */
    calls: { by: string; ms?: number; error?: string }[];
  };
}

/** A run of a bus as plain data. Every later release opens it. */
export interface Recording {
  version: 1;
  /** In ISO 8601. */
  startedAt?: string;
  /** How many earlier entries had to make room. */
  omitted?: number;
  entries: RecordingEntry[];
}

export type Fields = Record<string, Json>;

/** Whether this is a JSON object, and no array. */
export const isFields = (json: unknown): json is Fields => isObject(json) && !Array.isArray(json);

export const VERSION = 1;

/** The typed arrays that a payload may hold, by the names under which they are written. */
export const TYPED_ARRAYS =
  /^((Int|Uint)(8|16|32)|Uint8Clamped|Float(32|64)|Big(Int|Uint)64)Array$/;

/** A time for a recording: in ms, to a tenth. */
export const toTime = (ms: number): number => Math.round(ms * 10) / 10;
