import { encode, type Codec } from '../base/codec';
import { Code, failure } from '../base/errors';
import { toJson } from '../transports/wire/json';
import type { Frame, Message } from '../transports/wire/message';
import { MAX_MESSAGE_SIZE } from '../transports/wire/text';

// A server's frames are not masked (RFC 6455, section 5.2), so one buffer serves all clients.

/** The first byte of a whole text message. */
const FINAL_TEXT = 0x81;
/** In place of a length, these say that one of 16 or 64 bits follows. */
const LENGTH_16 = 126;
const LENGTH_64 = 127;

const SLAB_SIZE = 2 ** 16;
let slab = Buffer.alloc(0);
let slabUsed = 0;

/** In Node's own pool, a small frame in the log would keep 8 kB of short-lived buffers alive. */
function allocateToKeep(size: number): Buffer {
  if (size > SLAB_SIZE / 8) return Buffer.allocUnsafeSlow(size);
  if (slabUsed + size > slab.length) {
    slab = Buffer.allocUnsafeSlow(SLAB_SIZE);
    slabUsed = 0;
  }
  slabUsed += size;
  return slab.subarray(slabUsed - size, slabUsed);
}

/** @throws for a frame that a client would drop, without being able to tell what it has missed. */
export function checkFrameSize(bytes: number, subject = 'a message'): void {
  if (bytes <= MAX_MESSAGE_SIZE) return;
  throw failure(
    Code.LimitExceeded,
    `Over the ${MAX_MESSAGE_SIZE} bytes that a client takes`,
    subject,
  );
}

function frameText(text: string, allocate: (size: number) => Buffer): Buffer {
  const length = Buffer.byteLength(text);
  checkFrameSize(length);
  const start = length < LENGTH_16 ? 2 : length < 2 ** 16 ? 4 : 10;
  const frame = allocate(start + length);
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
 * @throws for a value that the codec, or JSON, can't carry, and for a frame that is too large.
 */
export function toBytes(
  frame: Frame,
  codec: Codec | undefined,
  methodOf?: (answer: Message) => string | undefined,
): Buffer {
  return frameText(codec ? encode(codec, frame) : toJson(frame, methodOf), Buffer.allocUnsafe);
}

/** As `toBytes`, for the log. */
export function toKeptBytes(message: Message, codec: Codec | undefined): Buffer {
  return frameText(codec ? encode(codec, message) : toJson(message), allocateToKeep);
}
