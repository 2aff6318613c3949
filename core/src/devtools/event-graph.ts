import type { AnyBus } from 'nexus-bus';
import { dispose } from '../base/subscription';
import { isSending, trackCauses } from './causes';
import { requireTracing } from './require-tracing';

/** Which event has caused which. */
export interface EventGraph {
  /** The graph so far, as a Mermaid flowchart. Requests are rounded, and arrows have counts. */
  toMermaid(): string;
  /** Stops watching. The graph can still be read. */
  stop(): void;
  [Symbol.dispose](): void;
}

// By default Mermaid draws no more than 500 arrows and 50,000 characters.
const MAX_ARROWS = 500;
const MAX_NODE_TEXT = 30_000;

const SEPARATOR = '\n  ';

/** Words joined by single signs, unless Mermaid would take them for an icon or a link. */
const PLAIN = /^(?!.*(fa[a-z]?:fa-|www\.))[\p{L}\p{N}]+([:._/-][\p{L}\p{N}]+)*$/iu;

/** Quotes are not enough: inside them Mermaid still reads HTML, Markdown, formulas and directives. */
function escape(name: string): string {
  if (PLAIN.test(name)) return name;
  // Mermaid uses two pairs of signs as marks of its own. An invisible joiner keeps them apart.
  return name
    .replace(/ﬂ(?=°)|¶(?=ß)/g, '$&\u2060')
    .replace(/[^\p{L}\p{N}]/gu, (sign) => `#${sign.codePointAt(0)};`);
}

/**
 * Watches which event or request causes which: what its listeners send before their first `await`.
 * It keeps as much as Mermaid will draw, and the graph says so if there was more.
 * @throws TypeError if given no bus with `tracing()`.
 */
export function eventGraph(bus: AnyBus<'tracing'>): EventGraph {
  requireTracing(bus);
  const causeOf = trackCauses();
  const nodes = new Map<string, { id: string; line: string }>();
  const arrows = new Map<string, number>();
  let nodeText = 0;
  let isPartial = false;

  function idOf(name: string, isRequest?: boolean): string | undefined {
    const known = nodes.get(name);
    if (known) return known.id;
    const id = `n${nodes.size}`;
    const line = isRequest ? `${id}(["${escape(name)}"])` : `${id}["${escape(name)}"]`;
    if (nodeText + line.length > MAX_NODE_TEXT) {
      isPartial = true;
      return undefined;
    }
    nodeText += line.length + SEPARATOR.length;
    nodes.set(name, { id, line });
    return id;
  }

  const stop = bus.trace((record) => {
    const cause = causeOf(record);
    if (!isSending(record)) return;
    const from = cause && idOf(cause);
    const to = idOf(record.event, record.type === 'request');
    if (!from || !to) return;
    const arrow = `${from} --> ${to}`;
    const count = arrows.get(arrow) ?? 0;
    if (count || arrows.size < MAX_ARROWS) arrows.set(arrow, count + 1);
    else isPartial = true;
  });

  return {
    toMermaid: () =>
      [
        'flowchart LR',
        ...Array.from(nodes.values(), ({ line }) => line),
        ...Array.from(arrows, ([arrow, count]) => arrow.replace('>', `>|${count}|`)),
        ...(isPartial ? ['more>"More happened than fits in this graph"]'] : []),
      ].join(SEPARATOR),
    stop,
    [dispose]: stop,
  };
}
