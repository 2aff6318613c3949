import { show } from '../base/check';
import { isAmount, isCount, isLimit, isObject, isText } from '../base/predicates';
import { versionError } from '../base/versions';
import { isPattern } from '../patterns/names';

// What is stored, as docs/storage.md describes it. Every later release has to read it.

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

/** The end of the key of such a record. */
export const stateIdOf = ({ name, version }: { name?: unknown; version?: unknown }): string =>
  `${version as string}/${name as string}`;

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

/** The test of each field. It may look at the others, and at the end of the record's key. */
export type Shape<Stored> = {
  [Field in keyof Stored]?: (
    value: unknown,
    record: Record<string, unknown>,
    id: string,
  ) => boolean;
};

const optional =
  (test: (value: unknown) => boolean) =>
  (value: unknown): boolean =>
    value === undefined || test(value);

const isName = (value: unknown): boolean => isText(value) && !isPattern(value as string);

/** Past this bound, adding 1 changes nothing, and JSON has no `Infinity`. */
const isNumber = (value: unknown): boolean => isAmount(value) && value < Number.MAX_SAFE_INTEGER;

const isTrue = (value: unknown): boolean => value === true;

export const STATE_SHAPE: Shape<StateRecord> = {
  // What a bus would refuse must not outrank good versions in the storage.
  version: (version) => !versionError('', version),
  name: (name, record, id) =>
    (record.cleared ? isText(name) : isName(name)) && id === stateIdOf(record),
  savedAt: isNumber,
  appVersion: isCount,
  cleared: /* @__PURE__ */ optional(isTrue),
  authority: /* @__PURE__ */ optional((authority) => typeof authority === 'string'),
};

export const REQUEST_SHAPE: Shape<RequestRecord> = {
  name: isName,
  metadata: /* @__PURE__ */ optional(isObject),
  idempotencyKey: isText,
  createdAt: isNumber,
  position: isNumber,
  attempt: (attempt) => isLimit(attempt) && isNumber(attempt),
  deadline: /* @__PURE__ */ optional(isAmount),
  sent: /* @__PURE__ */ optional(isTrue),
};

const faultOfField = (field: string, value: unknown): string =>
  value === undefined ? `its ${field} is missing` : `its ${field} is invalid: ${show(value)}`;

/** Why a stored value is no record of this shape, or `undefined` if it is one. */
export function faultOf(
  id: string,
  value: unknown,
  shape: Shape<Record<string, unknown>>,
): string | undefined {
  if (!isObject(value)) return 'it is no record';
  if (!isLimit(value.format)) return faultOfField('format', value.format);
  if (value.format !== FORMAT) return `format ${value.format} needs a later release`;
  const field = Object.keys(shape).find((field) => !shape[field]!(value[field], value, id));
  return field && faultOfField(field, value[field]);
}
