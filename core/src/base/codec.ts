import { Code, failure } from './errors';
import { isFunction, isObject } from './predicates';
import { checkSize } from './text-size';
import { toWireError } from './wire-error';

/** Takes the place of JSON, on both sides. superjson and devalue fit as they are. */
export interface Codec {
  stringify(value: unknown): string;
  parse(text: string): unknown;
}

export const isCodec = (codec: Partial<Codec> | null): boolean =>
  isFunction(codec?.stringify) && isFunction(codec?.parse);

/** @throws what the codec throws. */
export function encode(codec: Codec, value: unknown): string {
  const text: unknown = codec.stringify(value);
  if (typeof text !== 'string') throw new TypeError("The codec's stringify gave no string");
  return text;
}

/**
 * What a text stands for. One that can't be read is not to be answered: its sender could not read the
 * answer either, and would answer that.
 * @throws NexusError for a text of more than `limit` bytes, or one that the codec can't read.
 */
export function decode(codec: Codec, text: string, limit?: number): object {
  checkSize(text, limit);
  try {
    const value = codec.parse(text);
    if (!isObject(value)) throw new TypeError('It is no message');
    return value;
  } catch (cause) {
    const subject = `${toWireError(cause).message}. Do both sides use the same codec?`;
    throw failure(Code.ParseError, 'Parse error', subject, undefined, { cause });
  }
}

/** As `decode`, for a look at a text that may be anything: its JSON-RPC messages, or none. */
export function peek<Message>(codec: Codec, text: string, limit?: number): Message[] {
  try {
    const members: unknown[] = [decode(codec, text, limit)].flat();
    return members.filter((member) => isObject(member) && member.jsonrpc === '2.0') as Message[];
  } catch {
    return [];
  }
}
