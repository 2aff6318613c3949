import { Code, failure } from './errors';

/** Counted by hand: not every host has `TextEncoder` or `Blob`, and both would copy the text. */
export function utf8Length(text: string): number {
  if (!/[\u0080-\uffff]/.test(text)) return text.length;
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
export function checkSize(text: string, limit = Infinity): string {
  const surelyFits = text.length * 3 <= limit;
  if (!surelyFits && (text.length > limit || utf8Length(text) > limit)) {
    throw failure(Code.LimitExceeded, 'Over maxMessageSize', `${limit} bytes`);
  }
  return text;
}
