import { Code, failure, NexusError } from '../../base/errors';
import { isAmount } from '../../base/predicates';
import type { Metadata } from '../wire/message';

// What the two ends of a link say of a request, beside its name and payload.

/** Starts the trail of a request whose earlier way is unknown, as it came with no envelope. */
export const UNTRACED = '?';

/** The buses that a request has left. */
export const trailOf = (metadata: Metadata | undefined): unknown[] =>
  Array.isArray(metadata?.nexusVia) ? metadata.nexusVia : [];

/** Stands for a timeout of `Infinity`, which JSON lacks. */
export const NO_DEADLINE = 2 ** 52;

/** The ms that the caller of an incoming request waits, if it has said so. */
export function timeoutOf(metadata: Metadata): number | undefined {
  const { nexusTimeout } = metadata;
  if (!isAmount(nexusTimeout)) return undefined;
  return nexusTimeout >= NO_DEADLINE ? Infinity : nexusTimeout;
}

export const codeOf = (error: unknown): number | undefined =>
  error instanceof NexusError ? error.code : undefined;

export const shuttingDown = (method: string): Error =>
  failure(Code.Disconnected, 'The peer is closing', method);
