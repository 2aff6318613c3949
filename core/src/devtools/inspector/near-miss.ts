import { matches, widen } from './names';
import { quote } from './preview';

/** Whether `edits` insertions, deletions, changes or swaps of neighbours turn one into the other. */
function isWithin(a: string, b: string, edits: number): boolean {
  if (a === b) return true;
  if (!edits || Math.abs(a.length - b.length) > edits) return false;
  let at = 0;
  while (a[at] === b[at]) at++;
  const after = (inA: number, inB: number): boolean =>
    isWithin(a.slice(at + inA), b.slice(at + inB), edits - 1);
  const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at];
  return after(1, 1) || after(1, 0) || after(0, 1) || (isSwap && after(2, 2));
}

const bare = (name: string): string => name.toLowerCase().replace(/[\s:._/-]/g, '');

/** Names that differ only in a number, as `row:1` and `row:2` do, are meant to differ. */
function isTypo(key: string, name: string): boolean {
  if (key.replace(/\d+/g, '') === name.replace(/\d+/g, '')) return false;
  if (bare(key) === bare(name)) return true;
  return name.length > 3 && isWithin(key, name, name.length > 7 ? 2 : 1);
}

/** Why a listener of `key` may have been meant to get `name`, if it looks that way. */
export function nearMiss(key: string, name: string, isRequest: boolean): string | undefined {
  const typo = isMistyped(key, name) ? `A typo? There is a listener on ${quote(key)}.` : undefined;
  if (!key.includes('*')) return typo;
  if (matches(key, name)) {
    return isRequest ? `${quote(key)} is a pattern, and patterns get no requests.` : undefined;
  }
  if (isRequest) return undefined;
  if (matches(widen(key), name)) {
    return `${quote(key)} misses it, since * stops at a colon. ${quote(widen(key))} would match.`;
  }
  if (matches(key, `${name}:x`) && !key.startsWith('*')) {
    return `${quote(key)} misses it, since it needs one more segment.`;
  }
  return typo;
}

/** Whether a name would fit a name or pattern, but for a typo. */
export function isMistyped(key: string, name: string): boolean {
  if (!key.includes('*')) return isTypo(key, name);
  // The pattern with the name's own segments in place of its wildcards.
  const segments = name.split(':');
  const filled = key.split(':').map((part, at) => (part.includes('*') ? segments[at] : part));
  return filled.length === segments.length && hasOneMistypedSegment(filled, segments);
}

function hasOneMistypedSegment(filled: (string | undefined)[], segments: string[]): boolean {
  const differing = segments.flatMap((part, at) => (part === filled[at] ? [] : [at]));
  return differing.length === 1 && isTypo(filled[differing[0]!]!, segments[differing[0]!]!);
}
