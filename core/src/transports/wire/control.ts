import type { Message, MessageId } from './message';

// What endpoints say to each other beyond calls. JSON-RPC reserves `rpc.` for such extensions.

const CONTROL = 'rpc.nexus.';
export const HELLO = 'rpc.nexus.hello';
export const BYE = 'rpc.nexus.bye';
export const PING = 'rpc.nexus.ping';
export const CANCEL = 'rpc.nexus.cancel';
export const VERSION = 1;

/** Starts the id of a call that is never sent twice, so that its result need not be kept. */
export const ONCE = '!';

const startsWith = (value: unknown, prefix: string): boolean =>
  typeof value === 'string' && value.startsWith(prefix);

export const isOnce = (id: unknown): boolean => startsWith(id, ONCE);

/** Whether this is a control message, or the answer to one. */
export const isControl = ({ method, id }: Message): boolean => startsWith(method ?? id, CONTROL);

/**
 * A control message. It is a call, since any JSON-RPC peer answers one, if only with "method not
 * found". That shows that it listens, and by its id the answer is known to be of no other interest.
 */
export const control = (method: string, from?: string, call?: MessageId): Message => ({
  jsonrpc: '2.0',
  id: method + (call ?? ''),
  method,
  from,
  params: { version: VERSION, id: call },
});
