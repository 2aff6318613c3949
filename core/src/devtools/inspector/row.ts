import type { Priority } from 'nexus-bus';
import type { Ring } from '../../base/ring';
import type { RecordingEntry } from '../recording/format';
import type { Capture } from './capture';
import type { Listener } from './census';
import type { Coverage } from './coverage';
import type { Outage } from './peers';
import { Stopwatch } from './stopwatch';

/** What the inspector says of a row. A saved file has it too, and so shows the same. */
export type Report = NonNullable<RecordingEntry['report']>;

/** One try of a listener or handler. */
export interface Call {
  readonly listener: Listener;
  readonly at: number;
  readonly isReplay: boolean;
  ms?: number;
  error?: string;
}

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
  batched?: boolean;
  stream?: boolean | undefined;
  /** The last chunks of a stream. */
  chunks?: Ring<Capture>;
  dropped?: boolean | undefined;
  /** The middleware that has dropped it. */
  droppedBy?: string | undefined;
  /** Set if it is from a file. */
  saved?: Report;
  /** How many listeners it has reached. Unset until it is delivered. */
  listeners?: number;
  /** How many of those get every event, as a logger does. */
  catchAlls?: number;
  calls: Call[];
  isDelivering?: boolean;
  deliveredAt?: number;
  /** What is taken by the newest of those that were registered under its very name, in vain. */
  bystander?: Listener['takes'] | undefined;
  /** The middleware that it has had to wait for. */
  heldBy?: Set<string>;
  /** Set if the connection that it is to go out on was down. */
  outage?: Outage | undefined;
  /** Whether it could have gone out, had the `send` list of a connection had its name. */
  isUnlisted?: boolean;
  isOutboxTry?: boolean;
  /** How `replayMemory` or `retain` covers its name, if nobody took it. */
  kept?: Coverage | undefined;
  /** How the `send` list of a connection covers its name. */
  sent?: Coverage | undefined;
  /** Whether a listener that came later has had it replayed. */
  wasReplayed?: boolean;
  /** Whether a request found no responder, here or elsewhere. */
  wasOpen?: boolean;
  reply?: { at: number; ok: boolean; value: Capture };
  /** Its caller has lost interest, as a search box does at each key. */
  isAborted?: boolean;
  hasTimedOut?: boolean;
  /** Why a fallback was called, in words. */
  fallback?: string;
  retries: number;
  errors: number;
  /** The first few retries and errors, in words. */
  incidents: string[];
}

export function createRow(type: Row['type'], name: string, payload: Capture, at: number): Row {
  const watch = new Stopwatch();
  return { type, name, payload, at, watch, calls: [], retries: 0, errors: 0, incidents: [] };
}

/** Whether an event reached no listener that was meant for it, or a request has met no responder. */
export function isUnheard(row: Row): boolean {
  if (row.type === 'request') return row.wasOpen === true && !row.listeners && !row.reply?.ok;
  return row.listeners !== undefined && row.listeners <= row.catchAlls! && !row.wasReplayed;
}
