import { utf8Length } from '../../base/text-size';
import type { Frame } from '../wire/message';

/**
 * The largest frame that one connection has sent. A peer that closes with 1009 does not say which
 * message was too large, but this one surely was.
 */
export class LargestFrame {
  frame: Frame | undefined;
  bytes = 0;
  #isRecent = false;

  offer(frame: Frame, text: string): void {
    // UTF-8 takes at most 3 bytes for a unit.
    if (text.length * 3 <= this.bytes) return;
    const bytes = utf8Length(text);
    if (bytes <= this.bytes) return;
    this.frame = frame;
    this.bytes = bytes;
    this.#isRecent = true;
  }

  /** Call this at each heartbeat. A frame that the peer has put up with for a whole one is let go. */
  age(): void {
    if (!this.#isRecent) this.frame = undefined;
    this.#isRecent = false;
  }
}
