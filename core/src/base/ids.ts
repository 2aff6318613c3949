/**
 * An id that no other tab or process has, from 96 random bits. For many ids, add a counter to one.
 * `crypto.randomUUID` would not do: a plain `http:` page lacks it.
 */
export const randomId = (): string => crypto.getRandomValues(new Uint32Array(3)).join('-');
