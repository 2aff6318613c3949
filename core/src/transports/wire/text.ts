export { checkSize } from '../../base/text-size';

/** The bytes of a text frame that an endpoint takes by default. */
export const MAX_MESSAGE_SIZE = 2 ** 24;

/** What an encoder has made while `serializeOnce` runs, by the params that it was made of. */
export type Memo = Map<unknown, unknown>;

let memos: Map<object, Memo> | undefined;

/** While `fn` runs, the same params are turned into text once, for all drivers with one codec. */
export function serializeOnce(fn: () => void): void {
  const outer = memos;
  // A new one also when nested: a listener may have changed the params before it emitted them again.
  memos = new Map();
  try {
    fn();
  } finally {
    memos = outer;
  }
}

/** The memo of a codec, or of `JSON`. There is none outside `serializeOnce`. */
export function memoOf(codec: object): Memo | undefined {
  if (memos && !memos.has(codec)) memos.set(codec, new Map());
  return memos?.get(codec);
}

/** Reads UTF-8, also where there is no `TextDecoder`, as in React Native. */
export function decodeText(buffer: ArrayBuffer): string {
  if (typeof TextDecoder !== 'undefined') return new TextDecoder().decode(buffer);
  const escapes = Array.from(new Uint8Array(buffer), (byte) => byte.toString(16).padStart(2, '0'));
  try {
    return decodeURIComponent(escapes.map((hex) => `%${hex}`).join(''));
  } catch {
    // What a decoder gives for bytes that are no UTF-8. It is no JSON, and is refused as such.
    return '\uFFFD';
  }
}
