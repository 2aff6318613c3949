// Tests of arguments and options, for `ensure` and `checkOptions`.

export const isFunction = (value: unknown): boolean => typeof value === 'function';

export const isBoolean = (value: unknown): boolean => typeof value === 'boolean';

/** An object or an array, but not `null`. */
export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

/** A string that is not empty. */
export const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';

/** An array of such strings. */
export const isTextList = (value: unknown): boolean => Array.isArray(value) && value.every(isText);

/** A number from 0 up, or `Infinity`. */
export const isAmount = (value: unknown): value is number =>
  typeof value === 'number' && value >= 0;

/** A whole number from 0 up, or `Infinity`. */
export const isCount = (value: unknown): boolean => isAmount(value) && Math.floor(value) === value;

/** A whole number from 1 up, or `Infinity`. */
export const isLimit = (value: unknown): boolean => isCount(value) && value !== 0;

/** An `AbortSignal` of any realm. */
export const isSignal = (value: unknown): boolean =>
  isFunction((value as AbortSignal | undefined)?.addEventListener);

/** A `ReadableStream` of any realm. */
export const isReadable = (value: object): value is ReadableStream =>
  isFunction((value as ReadableStream).getReader);
