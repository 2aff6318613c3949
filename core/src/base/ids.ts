/**
 * An id that no other tab or process has, from 96 random bits. For many ids, add a counter to one.
 * `crypto.randomUUID` would not do: a plain `http:` page lacks it.
 */
export function randomId(): string {
  const words = crypto.getRandomValues(new Uint32Array(3));
  return Array.from(words, (word) => word.toString(36).padStart(7, '0')).join('');
}
