import { walk } from './walk';

/** What an engine spends on a value beside its content, roughly. */
const OVERHEAD = 8;

/** An estimate of the bytes that it takes to keep a value. */
export function sizeOf(value: unknown): number {
  let bytes = 0;
  try {
    walk(value, (piece) => (bytes += OVERHEAD + piece.length), Object.keys);
  } catch {
    // A result that can't be read counts as far as it could.
  }
  return bytes;
}
