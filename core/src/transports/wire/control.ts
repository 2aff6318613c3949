import type { Message, MessageId } from './message';
import { streamNameOf } from './streams';

// What endpoints say to each other beyond calls. JSON-RPC reserves `rpc.` for such extensions.

const CONTROL = 'rpc.nexus.';
export const HELLO = 'rpc.nexus.hello';
export const BYE = 'rpc.nexus.bye';
export const PING = 'rpc.nexus.ping';
export const CANCEL = 'rpc.nexus.cancel';
export const HELD = 'rpc.nexus.held';
export const DONE = 'rpc.nexus.done';
/** Asks a link for its retained names. */
export const RETAINED = 'rpc.nexus.retained';
/** Says that retained names were cleared. */
export const CLEAR = 'rpc.nexus.clear';
export const VERSION = 1;

/** Starts the id of a call that is never sent twice, so that its result need not be kept. */
export const ONCE = '!';

const startsWith = (value: unknown, prefix: string): boolean =>
  typeof value === 'string' && value.startsWith(prefix);

export const isOnce = (id: unknown): boolean => startsWith(id, ONCE);

/** Whether this is a control message, or the answer to one. The call of a stream is none. */
export const isControl = (message: Message): boolean =>
  startsWith(message.method ?? message.id, CONTROL) && streamNameOf(message) === undefined;

/** The params of all control messages. A peer can write anything here. */
export interface ControlParams {
  version?: number;
  /** The call that it is about. */
  id?: MessageId;
  /** In a cancellation: the caller's deadline has passed. */
  timedOut?: boolean;
  /** In `held`: the call waits for a handler. */
  untaken?: boolean;
  /** In `held`: nor is a listener at work on it. */
  idle?: boolean;
  /** In `held`: the sender has passed the call on. */
  forwarded?: boolean;
  /** In `done`: the answer was a failure, and the call will be sent again. */
  retrying?: boolean;
  /** In `hello` and its answer: an array of messages may be sent for its members one by one. */
  bursts?: boolean;
}

/**
 * A control message. It is a call, since any JSON-RPC peer answers one, if only with "method not
 * found". That shows that it listens, and by its id the answer is known to be of no other interest.
 */
export const control = (method: string, from?: string, params: ControlParams = {}): Message => ({
  jsonrpc: '2.0',
  id: method + (params.id ?? ''),
  method,
  from,
  params: { version: VERSION, ...params },
});

/** A control message that wants no answer. On a shared medium, `to` names the one peer that it is for. */
export const notice = (
  method: string,
  from: string,
  to: string | undefined,
  params: ControlParams,
): Message => ({ jsonrpc: '2.0', method, from, to, params: { version: VERSION, ...params } });
