import { isObject } from '../../base/predicates';
import { VERSION } from './control';
import { isId, type Message } from './message';

// A burst is a notification that carries calls and answers. Structured clone spends most of its
// time on the names of members, so the usual message is written as a row of four values: its id,
// its method, its params or result, and its metadata, each `null` if it has none.

const BURST = 'rpc.nexus.burst';
const ROW_LENGTH = 4;
/** A sparse array of any length takes only a few bytes to post. */
const MAX_VALUES = 10_000 * ROW_LENGTH;

const CALL_MEMBERS = ['jsonrpc', 'method', 'from', 'id', 'params', 'metadata'];
/** A row leaves out the `from` of an answer: only a driver needs it, and finds it on the burst. */
const ANSWER_MEMBERS = ['jsonrpc', 'from', 'id', 'result', 'metadata'];

function fitsRow(message: Message, from: string): boolean {
  const isCall = typeof message.method === 'string';
  for (const name in message) {
    if (!(isCall ? CALL_MEMBERS : ANSWER_MEMBERS).includes(name)) return false;
  }
  return isId(message.id) && (isCall ? message.from === from : message.result !== undefined);
}

/**
 * The values that stand for a call or an answer in a burst whose sender is `from`: a row, or the
 * message itself if a row can't say all of it. Each goes through `copy`.
 */
export function toRow(
  message: Message,
  from: string,
  copy: (value: unknown) => unknown,
): unknown[] {
  if (!fitsRow(message, from)) return [copy(message)];
  const { id, method = null, params, result = null, metadata = null } = message;
  return [id, method, copy(params ?? result), copy(metadata)];
}

function fromRow(rows: unknown[], at: number, from: string | undefined): object {
  const id = rows[at];
  const method = rows[at + 1];
  const value = rows[at + 2];
  const metadata = rows[at + 3];
  const message: Record<string, unknown> =
    method === null ? { jsonrpc: '2.0', id, result: value } : { jsonrpc: '2.0', id, method, from };
  if (method !== null && value !== null) message.params = value;
  if (metadata !== null) message.metadata = metadata;
  return message;
}

/** `rows` are those of `toRow`, end to end. */
export const toBurst = (rows: unknown[], from: string): Message => ({
  jsonrpc: '2.0',
  method: BURST,
  from,
  params: { version: VERSION, rows },
});

export const isBurst = (data: unknown): data is Message => isObject(data) && data.method === BURST;

/** What a burst carries. A peer can write anything there, so each member is yet to be checked. */
export function membersOf({ params, from }: Message): object[] {
  const { rows } = Object(params) as { rows?: unknown };
  if (!Array.isArray(rows) || rows.length > MAX_VALUES) return [];
  const members: object[] = [];
  let at = 0;
  while (at < rows.length) {
    const first: unknown = rows[at];
    members.push(isObject(first) ? first : fromRow(rows, at, from));
    at += isObject(first) ? 1 : ROW_LENGTH;
  }
  return members;
}
