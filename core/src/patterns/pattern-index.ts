/**
 * A trie of patterns. A plain segment is one step, and a segment with a wildcard has a step for each
 * character or wildcard: `*` takes any characters but `:`, and `**` any at all. So a name finds its
 * way by look-ups alone, and the patterns that don't match it cost nothing.
 */
export interface PatternIndex {
  branches: Map<string, PatternIndex>;
  /** Whether a wildcard may be among the branches, which saves most nodes two look-ups. */
  forks: boolean;
  /** The patterns that end here. */
  ending: string[];
  /** For a wildcard: the last search that came by, and how far into the name it has been tried. */
  search?: string[];
  triedTo: number;
}

export const createIndex = (): PatternIndex => ({
  branches: new Map(),
  forks: false,
  ending: [],
  search: undefined,
  triedTo: 0,
});

const STEPS = /(?<=^|:)[^*:]+(:|$)|\*\*|./gs;

/** Adds a pattern to the index, or removes it and prunes the nodes that it leaves empty. */
export function setPattern(
  node: PatternIndex,
  pattern: string,
  present: boolean,
  greedy?: boolean,
): void {
  const wide = pattern.replace(greedy || pattern === '*' ? /\*+/g : /\*\*+/g, '**');
  const path = wide.match(STEPS)!.map((step) => {
    const { branches } = node;
    node.forks ||= step[0] === '*';
    branches.set(step, (node = branches.get(step) ?? createIndex()));
    return { branches, step, node };
  });
  node.ending = present ? [...node.ending, pattern] : node.ending.filter((key) => key !== pattern);
  for (const { branches, step, node } of path.reverse()) {
    if (!node.ending.length && !node.branches.size) branches.delete(step);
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
  if (at === name.length) for (const pattern of node.ending) found.push(pattern);
  else {
    walk(branches.get(name[at]!), name, at + 1, found);
    if (!at || name[at - 1] === ':') {
      const end = name.indexOf(':', at) + 1 || name.length;
      if (end > at + 1) walk(branches.get(name.slice(at, end)), name, end, found);
    }
  }
  if (!node.forks) return;
  span(branches.get('*'), name, at, found, ':');
  span(branches.get('**'), name, at, found);
}

/**
 * Lets a wildcard take ever more characters, up to a `stop`. A search comes to it at ever later
 * places in the name, so one number tells what was tried, and no pattern makes matching exponential.
 */
function span(
  node: PatternIndex | undefined,
  name: string,
  at: number,
  found: string[],
  stop?: string,
): void {
  if (!node || (node.search === found && at <= node.triedTo)) return;
  node.search = found;
  // Most wildcards end their segment, and then need not be tried before its end.
  if (node.branches.size === +node.branches.has(':')) {
    while (at < name.length && name[at] !== ':') at++;
  }
  do walk(node, name, (node.triedTo = at), found);
  while (name[at++] !== stop && at <= name.length);
}
