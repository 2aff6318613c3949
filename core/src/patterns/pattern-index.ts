/**
 * A trie of patterns. A plain segment is one step, and a segment with a wildcard has a step for each
 * character or wildcard: `*` takes any characters but `:`, and `**` any at all. So a name finds its
 * way by look-ups alone, and the patterns that don't match it cost nothing.
 */
export interface PatternIndex {
  // The branches, by their kind of step. A map is there only while it holds one.
  segments?: Branches;
  characters?: Branches;
  /** The character `:`, which follows most wildcards. */
  colon?: PatternIndex;
  star?: PatternIndex;
  globstar?: PatternIndex;
  /** The patterns that end here. */
  patterns: readonly string[];
  /** For a wildcard: the last search that came by, and how far into the name it has been tried. */
  search?: string[];
  triedTo: number;
}

type Branches = Map<string, PatternIndex>;

const NO_PATTERNS: readonly string[] = [];

export const createIndex = (): PatternIndex => ({
  segments: undefined,
  characters: undefined,
  colon: undefined,
  star: undefined,
  globstar: undefined,
  patterns: NO_PATTERNS,
  search: undefined,
  triedTo: 0,
});

/** A whole segment with no wildcard, and its `:`; or else a wildcard or one character. */
const STEPS = /(?<=^|:)[^*:]+(:|$)|\*\*|./gs;

function stepsOf(pattern: string, greedy?: boolean): string[] {
  const spanning = greedy || pattern === '*' ? /\*+/g : /\*\*+/g;
  return pattern.replace(spanning, '**').match(STEPS)!;
}

function getBranch(node: PatternIndex, step: string): PatternIndex | undefined {
  if (step === '*') return node.star;
  if (step === '**') return node.globstar;
  if (step === ':') return node.colon;
  return (step.length === 1 ? node.characters : node.segments)?.get(step);
}

function setBranch(node: PatternIndex, step: string, child: PatternIndex | undefined): void {
  if (step === '*') node.star = child;
  else if (step === '**') node.globstar = child;
  else if (step === ':') node.colon = child;
  else if (step.length === 1) node.characters = withBranch(node.characters, step, child);
  else node.segments = withBranch(node.segments, step, child);
}

function withBranch(
  branches: Branches = new Map(),
  step: string,
  child: PatternIndex | undefined,
): Branches | undefined {
  if (child) branches.set(step, child);
  else branches.delete(step);
  return branches.size > 0 ? branches : undefined;
}

/** Whether some pattern goes on from here with anything but a `:`. */
function continuesSegment(node: PatternIndex): boolean {
  return (node.segments ?? node.characters ?? node.star ?? node.globstar) !== undefined;
}

const isEmpty = (node: PatternIndex): boolean =>
  !node.patterns.length && !node.colon && !continuesSegment(node);

/** With `greedy`, `*` spans `:`. Adding a pattern again changes nothing. */
export function addPattern(index: PatternIndex, pattern: string, greedy?: boolean): void {
  let node = index;
  for (const step of stepsOf(pattern, greedy)) {
    const child = getBranch(node, step) ?? createIndex();
    setBranch(node, step, child);
    node = child;
  }
  if (!node.patterns.includes(pattern)) node.patterns = node.patterns.concat(pattern);
}

/** Removes a pattern that is in the index, and the nodes that this leaves empty. */
export function removePattern(index: PatternIndex, pattern: string, greedy?: boolean): void {
  const steps = stepsOf(pattern, greedy);
  const path = [index];
  for (const step of steps) path.push(getBranch(path.at(-1)!, step)!);
  let node = path.pop()!;
  node.patterns = node.patterns.filter((other) => other !== pattern);
  while (path.length && isEmpty(node)) {
    node = path.pop()!;
    setBranch(node, steps.pop()!, undefined);
  }
}

/** The patterns that match `name`, in no fixed order. */
export function matchName(index: PatternIndex, name: string): string[] {
  const found: string[] = [];
  walk(index, name, 0, found);
  return found;
}

function walk(node: PatternIndex | undefined, name: string, at: number, found: string[]): void {
  if (!node) return;
  const { segments, characters, colon } = node;
  if (at === name.length) {
    for (const pattern of node.patterns) found.push(pattern);
  } else {
    if (colon && name[at] === ':') walk(colon, name, at + 1, found);
    if (characters) walk(characters.get(name[at]!), name, at + 1, found);
    if (segments) {
      // The step takes in the `:`, if one follows.
      const end = Math.min(endOfSegment(name, at) + 1, name.length);
      if (end > at + 1) walk(segments.get(name.slice(at, end)), name, end, found);
    }
  }
  if (node.star) span(node.star, name, at, found, ':');
  if (node.globstar) span(node.globstar, name, at, found);
}

function endOfSegment(name: string, at: number): number {
  const colon = name.indexOf(':', at);
  return colon < 0 ? name.length : colon;
}

/**
 * Lets a wildcard take ever more characters, up to a `stop`. A search comes to it at ever later
 * places in the name, so one number tells what was tried, and no pattern makes matching exponential.
 */
function span(
  node: PatternIndex,
  name: string,
  start: number,
  found: string[],
  stop?: string,
): void {
  if (node.search === found && start <= node.triedTo) return;
  node.search = found;
  // Most wildcards end their segment, and then need only be tried at the end of one.
  const endsSegment = !continuesSegment(node);
  for (let at = start; at <= name.length; at++) {
    if (endsSegment) at = endOfSegment(name, at);
    node.triedTo = at;
    walk(node, name, at, found);
    if (name[at] === stop) return;
  }
}
