// What a sound argument or option is, for the bus and the endpoint alike.

export const isFunction = (value: unknown): boolean => typeof value === 'function';

export const isBoolean = (value: unknown): boolean => typeof value === 'boolean';

/** A string that is not empty. */
export const isText = (value: unknown): unknown => typeof value === 'string' && value;

/** A number from 0 up, `Infinity` too. */
export const isAmount = (value: unknown): boolean => typeof value === 'number' && value >= 0;

/** A whole amount. */
export const isCount = (value: unknown): boolean => isAmount(value) && !((value as number) % 1);
