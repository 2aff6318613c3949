/**
 * A trie of patterns. A plain segment is one step, and a segment with a wildcard has a step for each
 * character or wildcard: `*` takes any characters but `:`, and `**` any at all. So a name finds its
 * way by look-ups alone, and the patterns that don't match it cost nothing.
 */
export interface PatternIndex {
  readonly branches: Map<string, PatternIndex>;
  /** The kinds of step that have been among the branches. A search need not look for the others. */
  hasSegments: boolean;
  hasCharacters: boolean;
  /** The branches `*` and `**` again, to save each search two look-ups. */
  star?: PatternIndex;
  globstar?: PatternIndex;
  /** The patterns that end here. */
  patterns: string[];
  /** For a wildcard: the last search that came by, and how far into the name it has been tried. */
  search?: string[];
  triedTo: number;
}

export const createIndex = (): PatternIndex => ({
  branches: new Map(),
  hasSegments: false,
  hasCharacters: false,
  star: undefined,
  globstar: undefined,
  patterns: [],
  search: undefined,
  triedTo: 0,
});

/** A whole segment with no wildcard, and its `:`; or else a wildcard or one character. */
const STEPS = /(?<=^|:)[^*:]+(:|$)|\*\*|./gs;

function stepsOf(pattern: string, greedy?: boolean): string[] {
  const spanning = greedy || pattern === '*' ? /\*+/g : /\*\*+/g;
  return pattern.replace(spanning, '**').match(STEPS)!;
}

function setBranch(node: PatternIndex, step: string, child: PatternIndex | undefined): void {
  if (child) node.branches.set(step, child);
  else node.branches.delete(step);

  if (step === '*') node.star = child;
  else if (step === '**') node.globstar = child;
  else if (step.length === 1) node.hasCharacters = true;
  else node.hasSegments = true;
}

/** With `greedy`, `*` spans `:`. Adding a pattern again changes nothing. */
export function addPattern(index: PatternIndex, pattern: string, greedy?: boolean): void {
  let node = index;
  for (const step of stepsOf(pattern, greedy)) {
    const child = node.branches.get(step) ?? createIndex();
    setBranch(node, step, child);
    node = child;
  }
  if (!node.patterns.includes(pattern)) node.patterns = [...node.patterns, pattern];
}

/** Removes a pattern that is in the index, and the nodes that this leaves empty. */
export function removePattern(index: PatternIndex, pattern: string, greedy?: boolean): void {
  const steps = stepsOf(pattern, greedy);
  const path = [index];
  for (const step of steps) path.push(path.at(-1)!.branches.get(step)!);
  let node = path.pop()!;
  node.patterns = node.patterns.filter((other) => other !== pattern);
  while (path.length && !node.patterns.length && !node.branches.size) {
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
  const { branches } = node;
  if (at === name.length) {
    for (const pattern of node.patterns) found.push(pattern);
  } else {
    if (node.hasCharacters) walk(branches.get(name[at]!), name, at + 1, found);
    if (node.hasSegments) {
      // The step takes in the `:`, if one follows.
      const end = Math.min(endOfSegment(name, at) + 1, name.length);
      if (end > at + 1) walk(branches.get(name.slice(at, end)), name, end, found);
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
  const { branches } = node;
  const endsSegment = branches.size === 0 || (branches.size === 1 && branches.has(':'));
  for (let at = start; at <= name.length; at++) {
    if (endsSegment) at = endOfSegment(name, at);
    node.triedTo = at;
    walk(node, name, at, found);
    if (name[at] === stop) return;
  }
}
