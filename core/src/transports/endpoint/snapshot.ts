import { isObject } from '../../base/predicates';

/** The members that are worth copying. A larger value gains little from a burst. */
const MAX_PARTS = 64;

/** Stands for a value that is no small tree of plain data. */
export const UNFIT = Symbol();

/** How far one copy has got. */
interface Progress {
  seen: object[];
  parts: number;
}

function copy(value: unknown, progress?: Progress): unknown {
  if (!isObject(value))
    return typeof value === 'function' || typeof value === 'symbol' ? UNFIT : value;
  const isList = Array.isArray(value);
  const isPlain = isList
    ? value.length <= MAX_PARTS
    : Object.getPrototypeOf(value) === Object.prototype;
  if (!isPlain || progress?.seen.includes(value)) return UNFIT;
  if (progress) progress.seen.push(value);
  else progress = { seen: [value], parts: 0 };

  const result = (isList ? value.slice() : { ...value }) as Record<string, unknown>;
  for (const name in value) {
    // A slice lacks what else an array may have, such as the `index` of a match.
    if (isList && !(name in result)) return UNFIT;
    const member = copy(result[name], progress);
    if (member === UNFIT || ++progress.parts > MAX_PARTS) return UNFIT;
    if (isObject(member)) result[name] = member;
  }
  return result;
}

/** A copy that structured clone takes as it would have taken the value now, or else `UNFIT`. */
export function snapshot(value: unknown): unknown {
  try {
    return copy(value);
  } catch {
    // A getter has thrown. It will again for the driver, which fails that one message.
    return UNFIT;
  }
}
