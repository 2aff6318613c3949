import { encode, type Codec } from '../base/codec';
import { toJson } from '../transports/wire/json';
import type { Frame, Message } from '../transports/wire/message';

// A server's frames are not masked (RFC 6455, section 5.2), so one buffer serves all clients.

/** The first byte of a whole text message. */
const FINAL_TEXT = 0x81;
/** In place of a length, these say that one of 16 or 64 bits follows. */
const LENGTH_16 = 126;
const LENGTH_64 = 127;

function frameText(text: string): Buffer {
  const length = Buffer.byteLength(text);
  const start = length < LENGTH_16 ? 2 : length < 2 ** 16 ? 4 : 10;
  const frame = Buffer.allocUnsafe(start + length);
  frame[0] = FINAL_TEXT;
  if (start === 2) {
    frame[1] = length;
  } else if (start === 4) {
    frame[1] = LENGTH_16;
    frame.writeUInt16BE(length, 2);
  } else {
    frame[1] = LENGTH_64;
    frame.writeBigUInt64BE(BigInt(length), 2);
  }
  frame.write(text, start);
  return frame;
}

/**
 * The bytes to write to a socket.
 * @throws for a value that the codec, or JSON, can't carry.
 */
export function toBytes(
  frame: Frame,
  codec: Codec | undefined,
  methodOf?: (answer: Message) => string | undefined,
): Buffer {
  return frameText(codec ? encode(codec, frame) : toJson(frame, methodOf));
}
