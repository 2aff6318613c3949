/** Random whole numbers of 32 bits each. */
function randomWords(count: number): Uint32Array {
  const words = new Uint32Array(count);
  try {
    return crypto.getRandomValues(words);
  } catch {
    // React Native has no `crypto`, and Cloudflare Workers forbid it at the top level of a module.
    return words.map(() => Math.random() * 2 ** 32);
  }
}

/**
 * An id that no other tab or process has, from 96 random bits. For many ids, add a counter to one.
 * `crypto.randomUUID` would not do: a plain `http:` page lacks it.
 */
export const randomId = (): string => randomWords(3).join('-');

/** So many of `shortId`, for one call to `crypto`, which costs far more than the rest. */
export function shortIds(count: number): string[] {
  const halves = Array.from(randomWords(2 * count), (word) => word.toString(36).padStart(7, '0'));
  return halves.splice(count).map((half, at) => half + halves[at]!);
}

/** An id from 64 random bits, in 14 characters, for where it is sent with every message. */
export const shortId = (): string => shortIds(1)[0]!;
