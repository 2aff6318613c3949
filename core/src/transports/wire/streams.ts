import type { Message, MessageId } from './message';

// A stream is a call, which is answered after its last chunk. Between the two, notices carry the
// chunks one way and credit the other. docs/wire-protocol.md has the rules.

/** Starts the method of the call. A peer that knows no streams takes it for no name of its own. */
export const STREAM = 'rpc.nexus.stream:';
export const CHUNK = 'rpc.nexus.chunk';
export const CREDIT = 'rpc.nexus.credit';
export const CHECK = 'rpc.nexus.check';
export const CHOSEN = 'rpc.nexus.chosen';

/** The params of those notices. A peer can write anything here. */
export interface StreamParams {
  /** The call. */
  id?: MessageId;
  /** In a chunk: its number, from 0. In a check: the number that the next chunk will have. */
  index?: number;
  /** In a chunk. */
  value?: unknown;
  /** In a credit: how many chunks the reader is through with in all. */
  read?: number;
  /** In `chosen`: the one peer that is to go on. */
  producer?: string;
}

/** The name of the stream that a message starts, if it starts one. */
export function streamNameOf({ id, method }: Message): string | undefined {
  const isStream = id !== undefined && typeof method === 'string' && method.startsWith(STREAM);
  return isStream ? method.slice(STREAM.length) : undefined;
}
