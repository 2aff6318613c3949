/**
 * A trie of patterns, with one step for each character or wildcard. `*` takes any characters but
 * `:`, and `**` takes any at all. A name is walked along all branches at once and never backtracks,
 * so patterns that don't match cost nothing, and none can make matching exponential.
 */
export interface PatternIndex<Value> {
  /** The character or wildcard that leads here. */
  step: string;
  next: Map<string, PatternIndex<Value>>;
  /** The values of the patterns that end here. */
  values: Value[];
}

export function createIndex<Value>(step = ''): PatternIndex<Value> {
  return { step, next: new Map(), values: [] };
}

/** The nodes from the root to the end of `pattern`, made where they are missing. */
function pathOf<Value>(
  node: PatternIndex<Value>,
  pattern: string,
  greedy?: boolean,
): PatternIndex<Value>[] {
  const path = [node];
  const wide = greedy || pattern === '*' ? pattern.replace(/\*+/g, '**') : pattern;
  for (const step of wide.replace(/\*{3,}/g, '**').match(/\*\*|./gs)!) {
    if (!node.next.has(step)) node.next.set(step, createIndex(step));
    path.push((node = node.next.get(step)!));
  }
  return path;
}

export function addPattern<Value>(
  index: PatternIndex<Value>,
  pattern: string,
  value: Value,
  greedy?: boolean,
): void {
  pathOf(index, pattern, greedy).pop()!.values.push(value);
}

export function removePattern<Value>(
  index: PatternIndex<Value>,
  pattern: string,
  value: Value,
  greedy?: boolean,
): void {
  const path = pathOf(index, pattern, greedy);
  let node = path.pop()!;
  node.values = node.values.filter((other) => other !== value);
  for (const parent of path.reverse()) {
    if (node.values.length || node.next.size) return;
    parent.next.delete(node.step);
    node = parent;
  }
}

/** Adds a node, and the wildcards after it, which may take no character at all. */
function reach<Value>(nodes: Set<PatternIndex<Value>>, node?: PatternIndex<Value>): void {
  if (!node) return;
  nodes.add(node);
  reach(nodes, node.next.get('*'));
  reach(nodes, node.next.get('**'));
}

/** The values of all patterns that match `name`, in no fixed order. */
export function matchName<Value>(index: PatternIndex<Value>, name: string): Value[] {
  let nodes = new Set<PatternIndex<Value>>();
  reach(nodes, index);
  for (let at = 0; at < name.length && nodes.size; at++) {
    const char = name[at]!;
    const further = new Set<PatternIndex<Value>>();
    for (const node of nodes) {
      if (node.step === '**' || (node.step === '*' && char !== ':')) further.add(node);
      reach(further, node.next.get(char));
    }
    nodes = further;
  }
  return [...nodes].flatMap((node) => node.values);
}
