import { Code, failure } from '../../base/errors';
import type { Frame } from './message';

/** Counted by hand: not every host has `TextEncoder` or `Blob`, and both would copy the text. */
function utf8Length(text: string): number {
  let bytes = 0;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    const isSurrogate = unit >= 0xd800 && unit <= 0xdfff;
    if (unit < 0x80) bytes += 1;
    else if (unit < 0x800 || isSurrogate) bytes += 2;
    else bytes += 3;
  }
  return bytes;
}

/** Throws if the text takes more than `limit` bytes as UTF-8, which is 1 to 3 for each unit. */
export function checkSize(text: string, limit: number): string {
  const surelyFits = text.length * 3 <= limit;
  if (!surelyFits && (text.length > limit || utf8Length(text) > limit)) {
    throw failure(Code.LimitExceeded, 'Over maxMessageSize', `${limit} bytes`);
  }
  return text;
}

/** JSON would drop a function silently, where a port or a channel refuses it. */
function refuseCode(key: string, value: unknown): unknown {
  if (typeof value !== 'function' && typeof value !== 'symbol') return value;
  throw new TypeError(`"${key}" is a ${typeof value}`);
}

export const toText = (frame: Frame, limit = Infinity): string =>
  checkSize(JSON.stringify(frame, refuseCode), limit);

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
