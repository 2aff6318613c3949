import { createHash } from 'node:crypto';
import { decode, encode, type Codec } from '../../base/codec';
import { Code, failure } from '../../base/errors';
import { toJson } from '../../transports/wire/json';
import type { Message } from '../../transports/wire/message';

// All that is stored is a line of JSON with the version of the format. A JSON-RPC message in the
// server's codec may follow on the next line. It outlives the servers, so fields may only be added.

const FORMAT = 1;

/** The description of the stream and of each bucket. */
export interface Label {
  /** New each time that it is created. */
  readonly id: string;
}

/** What the stream holds. */
export type LogRecord =
  | { readonly kind: 'event'; readonly name: string; readonly isRetained: boolean }
  | { readonly kind: 'disconnect'; readonly identity: string; readonly server: string }
  /** Events were lost before this place. */
  | { readonly kind: 'gap' };

/** The last event of a retained name, with the place that it had in the stream. */
export interface RetainedRecord {
  readonly name: string;
  readonly epoch: string;
  readonly position: number;
  /** In ms, by the clock of NATS. */
  readonly time: number;
}

/** What is known of a call. */
export interface CallRecord {
  /**
   * - `running`: `server` has claimed it.
   * - `done`: its answer follows.
   * - `free`: no handler has run.
   * - `unknown`: a handler has begun, and there will be no answer.
   */
  readonly state: 'running' | 'done' | 'free' | 'unknown';
  readonly server: string;
  /** Tells the claims of one server apart. */
  readonly claim: string;
  readonly attempt: number;
  readonly fingerprint: number;
}

export interface Stored<Fields> {
  readonly fields: Fields;
  /** The text of the message, or `''`. */
  readonly body: string;
}

export function toRecord(
  fields: Label | LogRecord | RetainedRecord | CallRecord,
  body?: string,
): string {
  const line = JSON.stringify({ format: FORMAT, ...fields });
  return body ? `${line}\n${body}` : line;
}

function parseLine(line: string): { format?: unknown } {
  try {
    return Object(JSON.parse(line)) as object;
  } catch {
    return {};
  }
}

/** @throws NexusError, which names the `place`, for a text of another format. */
export function readRecord<Fields>(text: string, place: string): Stored<Fields> {
  const line = text.split('\n', 1)[0]!;
  const fields = parseLine(line);
  if (fields.format === FORMAT)
    return { fields: fields as Fields, body: text.slice(line.length + 1) };
  const found = typeof fields.format === 'number' ? `format ${fields.format}` : 'foreign data';
  const subject = `${place} holds ${found}, and this version reads format ${FORMAT}`;
  throw failure(Code.ParseError, 'Unknown format', subject);
}

/** @throws for a value that the codec, or JSON, can't carry. */
export function toBody(members: Omit<Message, 'jsonrpc'>, codec: Codec | undefined): string {
  const message: Message = { jsonrpc: '2.0', ...members };
  return codec ? encode(codec, message) : toJson(message);
}

/** @throws NexusError for a body that was written with another codec. */
export function readBody(body: string, codec: Codec = JSON): Message {
  const message = decode(codec, body) as Message;
  if (message.jsonrpc === '2.0') return message;
  throw failure(
    Code.ParseError,
    'Parse error',
    'do all servers of the cluster use the same codec?',
  );
}

/** A key of a bucket is part of a subject, where a user's text must not go. */
export const toBucketKey = (text: string): string =>
  createHash('sha256').update(text, 'utf16le').digest('base64url');
