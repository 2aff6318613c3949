import { Code, failure } from '../../base/errors';
import type { Frame } from './message';

/** Throws if the text takes more than `limit` bytes as UTF-8, which is 1 to 3 for each unit. */
export function checkSize(text: string, limit: number): string {
  if (text.length > limit || (text.length * 3 > limit && new Blob([text]).size > limit)) {
    throw failure(Code.LimitExceeded, 'Over maxMessageSize', `${limit} bytes`);
  }
  return text;
}

/** JSON would drop a function without a word, where a port or a channel refuses it. */
function refuseCode(key: string, value: unknown): unknown {
  if (typeof value !== 'function' && typeof value !== 'symbol') return value;
  throw new TypeError(`"${key}" is a ${typeof value}`);
}

export const toText = (frame: Frame, limit = Infinity): string =>
  checkSize(JSON.stringify(frame, refuseCode), limit);
