import { isAmount, isCount, isLimit, isObject, isText } from '../base/predicates';
import { isPattern } from '../patterns/names';

// What is stored, as docs/storage-format.md describes it. Every later release has to read it.

/** Goes up only with a change that an earlier release would misread. A new field is none. */
export const FORMAT = 1;

/** A retained value, or the mark that `clearHistory` has left. */
export interface StateRecord {
  format: number;
  name: string;
  version: string;
  savedAt: number;
  appVersion: number;
  payload?: unknown;
  cleared?: true;
  authority?: string;
}

/** A request that waits in an outbox. */
export interface RequestRecord {
  format: number;
  name: string;
  payload?: unknown;
  metadata?: Record<string, unknown>;
  idempotencyKey: string;
  createdAt: number;
  position: number;
  attempt: number;
  deadline?: number;
  sent?: true;
}

/** The test of each field. It may look at the others. */
export type Shape<Stored> = {
  [Field in keyof Stored]?: (value: unknown, record: Record<string, unknown>) => boolean;
};

const optional =
  (test: (value: unknown) => boolean) =>
  (value: unknown): boolean =>
    value === undefined || test(value);

const isName = (value: unknown): boolean => isText(value) && !isPattern(value as string);

const isTrue = (value: unknown): boolean => value === true;

const CENTURY = 100 * 365 * 24 * 60 * 60 * 1000;

/** A bus refuses a version from the far future, so in the storage it must not outrank new ones. */
function isVersion(value: unknown): boolean {
  const milliseconds = typeof value === 'string' && /^(\d{13})\d{3}-[\w-]{1,32}$/.exec(value)?.[1];
  return Boolean(milliseconds) && Number(milliseconds) < Date.now() + CENTURY;
}

export const STATE_SHAPE: Shape<StateRecord> = {
  name: (name, { cleared }) => (cleared ? isText(name) : isName(name)),
  version: isVersion,
  savedAt: isAmount,
  appVersion: isCount,
  cleared: /* @__PURE__ */ optional(isTrue),
  authority: /* @__PURE__ */ optional((authority) => typeof authority === 'string'),
};

export const REQUEST_SHAPE: Shape<RequestRecord> = {
  name: isName,
  metadata: /* @__PURE__ */ optional(isObject),
  idempotencyKey: isText,
  createdAt: isAmount,
  position: isAmount,
  attempt: isLimit,
  deadline: /* @__PURE__ */ optional(isAmount),
  sent: /* @__PURE__ */ optional(isTrue),
};

/** Why a stored value is no record of this shape, or `undefined` if it is one. */
export function faultOf(value: unknown, shape: Shape<Record<string, unknown>>): string | undefined {
  if (!isObject(value)) return 'it is no record';
  if (!isLimit(value.format)) return 'its format is invalid';
  if (value.format !== FORMAT) return `format ${value.format} needs a later release`;
  const field = Object.keys(shape).find((field) => !shape[field]!(value[field], value));
  return field && `its ${field} is invalid`;
}
