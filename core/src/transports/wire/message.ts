import { isObject } from '../../base/predicates';

/** What is sent beside the params: a token, a trace id. */
export type Metadata = Record<string, unknown>;

/** The id of a call. An endpoint makes strings, and answers to any of these. */
export type MessageId = string | number | null;

/**
 * A JSON-RPC 2.0 message as it is on the wire. A call has a `method` and an `id`, a notification has
 * no `id`, and an answer has a `result` or an `error` in place of the `method`.
 */
export interface Message {
  jsonrpc: '2.0';
  id?: MessageId;
  method?: string;
  /** An array or an object. Any other value is wrapped as `{ $value }`. */
  params?: unknown;
  result?: unknown;
  /** `name`, `stack` and `cause` are additions to JSON-RPC, as are the three members below. */
  error?: {
    code: number;
    message: string;
    data?: unknown;
    name?: string;
    stack?: string;
    cause?: Message['error'];
  };
  /** The `instanceId` of the sender. */
  from?: string;
  /** The `instanceId` of the one endpoint that is meant. */
  to?: string;
  metadata?: Metadata;
}

/** What a driver sends in one piece: a message, or an array of them. */
export type Frame = Message | Message[];

export const isId = (id: unknown): id is MessageId =>
  typeof id === 'string' || id === null || Number.isFinite(id);

/** Whether this is a well-formed call, notification or answer. */
export function isValid(message: Message): boolean {
  const { jsonrpc, id, method, params, result, error, from = '', to = '', metadata } = message;
  if (jsonrpc !== '2.0' || typeof from !== 'string' || typeof to !== 'string') return false;
  if (metadata !== undefined && !isObject(metadata)) return false;

  if (method === undefined) {
    const hasOneOutcome = error ? isObject(error) && result == null : result !== undefined;
    return isId(id) && hasOneOutcome;
  }
  return (
    typeof method === 'string' &&
    (id === undefined || isId(id)) &&
    (params == null || isObject(params))
  );
}

/** Whether it wants an answer, as opposed to a notification or an answer. */
export const isCall = ({ method, id }: Message): boolean =>
  method !== undefined && id !== undefined;
