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

/**
 * What a store knows a call's run by, or `undefined` if it is never sent again. For a peer that sends
 * no key, its `from` and `id` stand in. A key's number in a series comes last, behind the brackets.
 */
export function storeKeyOf({ identity }: Endpoint, call: Message): string | undefined {
  const { method, from, id } = call;
  // Its chunks are not kept, and it must not outlive its connection.
  if (streamNameOf(call) !== undefined) return undefined;
  const inBrackets = (key: unknown): string => JSON.stringify([key, method, identity]);
  const key = keyOf(call);
  if (!key) return from && !isOnce(id) ? inBrackets([from, id]) : undefined;
  if (!key.startsWith(MADE_KEY) || !NUMBER_IN_SERIES.test(key)) return inBrackets(key);
  const numberAt = key.lastIndexOf('#') + 1;
  return inBrackets(key.slice(0, numberAt)) + key.slice(numberAt);
}

const MADE_STORE_KEY = `["${MADE_KEY}`;

/** Whether `storeKeyOf` gave this for a key that an endpoint has made. */
export const isMadeStoreKey = (storeKey: string): boolean => storeKey.startsWith(MADE_STORE_KEY);

/** A made key's place in its series. */
export interface Place {
  /** The store key without the number. */
  readonly series: string;
  readonly number: number;
}

/** A key with no number is the first of a series of its own. */
export function placeOf(madeStoreKey: string): Place {
  const numberAt = madeStoreKey.lastIndexOf(']') + 1;
  return { series: madeStoreKey.slice(0, numberAt), number: Number(madeStoreKey.slice(numberAt)) };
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
