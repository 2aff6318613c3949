import { decode } from '../recording/decode';
import { encode, type Encoded } from '../recording/encode';
import { preview } from './preview';

/** A value as it was when it crossed the bus, whatever was done to it since. */
export interface Capture {
  /** On one short line. */
  summary: string;
  /** A copy where a faithful one could be made, and else the value itself. */
  restore(): unknown;
  encode(): Encoded;
}

/** Copying is done in the middle of `emit`, so a value with more parts is only referred to. */
const MAX_COPIED = 500;

export function capture(value: unknown, label = 'payload'): Capture {
  const copy = encode(value, label, MAX_COPIED);
  return {
    summary: value === undefined ? '' : preview(value, 100),
    restore: () => (copy.lost.length ? value : decode(copy.json)),
    encode: () => (copy.isTooLarge ? encode(value, label) : copy),
  };
}
