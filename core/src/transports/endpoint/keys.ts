import { Code } from '../../base/errors';
import { isLimit, isText } from '../../base/predicates';
import { isOnce } from '../wire/control';
import type { Message, MessageId } from '../wire/message';
import { streamNameOf } from '../wire/streams';
import type { Endpoint } from './state';
import { walk } from './walk';

// How the tries of one call are known to belong together.

/** Starts a key that an endpoint has made, where its caller gave none. */
export const MADE_KEY = 'nexus:';

/** An app may pass on a key that its handler was given. It is then the app's, and is checked as such. */
export const toAppKey = (key: string | undefined): string | undefined =>
  key?.startsWith(MADE_KEY) ? `app:${key}` : key;

/** A peer's keys and ids are kept, so their length is limited. */
export const MAX_KEY_LENGTH = 2048;

/** The error for a call whose fingerprint is not that of the first with its key. */
export const REUSED_KEY = {
  code: Code.InvalidParams,
  message: '[Nexus] This key or id was used before, with other params',
};

/** The key that a call carries, if any. */
export function keyOf({ from, metadata }: Message): string | undefined {
  const key = metadata?.nexusKey;
  // A handler that knows no keys may pass its caller's metadata on, with calls of its own.
  const isBorrowed = (metadata?.nexusKeyFrom ?? from) !== from;
  return isText(key) && !isBorrowed ? (key as string) : undefined;
}

export function attemptOf({ metadata }: Message): number {
  const attempt = metadata?.nexusAttempt;
  return isLimit(attempt) ? (attempt as number) : 1;
}

/** Names one try among all that a store may see. */
export const tryNameOf = (
  { identity }: Endpoint,
  from: string | undefined,
  id: MessageId,
): string => JSON.stringify([identity, from, id]);

/** How a made key ends if it is one of a series, of which only the last call can still be wanted. */
const NUMBER_IN_SERIES = /#\d{1,15}$/;

/** What a store knows a call's run by. */
export interface StoreKey {
  /** All of it: the series, and behind that the number, if it has one. */
  readonly text: string;
  /** A key with no number is the first of a series of its own. */
  readonly series: string;
  readonly number: number;
  /** Whether an endpoint has made the key. */
  readonly isMade: boolean;
}

function toStoreKey(parts: unknown[], isMade: boolean, digits = ''): StoreKey {
  const series = JSON.stringify(parts);
  return { text: series + digits, series, number: Number(digits), isMade };
}

/** A call that is never sent again has none. For a peer that sends no key, its `from` and `id` stand in. */
export function storeKeyOf({ identity }: Endpoint, call: Message): StoreKey | undefined {
  const { method, from, id } = call;
  // Its chunks are not kept, and it must not outlive its connection.
  if (streamNameOf(call) !== undefined) return undefined;
  const key = keyOf(call);
  if (!key)
    return from && !isOnce(id) ? toStoreKey([[from, id], method, identity], false) : undefined;
  const isMade = key.startsWith(MADE_KEY);
  const numberAt = isMade ? key.search(NUMBER_IN_SERIES) + 1 : 0;
  if (numberAt === 0) return toStoreKey([key, method, identity], isMade);
  return toStoreKey([key.slice(0, numberAt), method, identity], isMade, key.slice(numberAt));
}

/**
 * A hash (FNV-1a) that tells a key which was used again by mistake. What an endpoint has made,
 * a key or a string id, needs none, and its params may differ: an interceptor can stamp each try.
 */
export function fingerprintOf(call: Message): number {
  const isMade = keyOf(call)?.startsWith(MADE_KEY) ?? typeof call.id === 'string';
  if (isMade) return 0;
  let hash = 0x811c9dc5;
  const mix = (unit: number): void => {
    hash = Math.imul(hash ^ unit, 0x01000193);
  };
  walk(call.params, (piece) => {
    mix(piece.length);
    if (typeof piece !== 'string') piece.forEach(mix);
    else for (let index = 0; index < piece.length; index++) mix(piece.charCodeAt(index));
  });
  return hash;
}
