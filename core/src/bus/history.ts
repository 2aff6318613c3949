import { compile } from '../patterns/create-matcher';
import { isPattern } from '../patterns/names';
import { addPattern, createIndex, matchName } from '../patterns/pattern-index';
import type { NexusConfig } from './options';
import type { History, Kept, Kernel, Message } from './state';

/** Bounds the search for a name to forget, which would be long where most names are watched. */
const MOST_CANDIDATES = 64;

export function createHistory({ replayMemory }: NexusConfig): History {
  const sizes = Object.entries(typeof replayMemory === 'number' ? {} : replayMemory);
  const ranks = createIndex<number>();
  sizes.forEach(([key], rank) => addPattern(ranks, key, rank));
  const memoryOf = (name: string): number => {
    if (typeof replayMemory === 'number') return replayMemory;
    if (Object.hasOwn(replayMemory, name)) return replayMemory[name] ?? 0;
    return sizes[Math.max(...matchName(ranks, name))]?.[1] ?? 0;
  };
  return { kept: new Map(), memoryOf, ranking: [], rankedAt: 0 };
}

/** What is kept of a name. It is started if the name has a share of memory, or needs a `slot`. */
export function keep(kernel: Kernel, name: string, slot?: boolean): Kept | undefined {
  if (kernel.ended) return undefined;
  const history = (kernel.history ??= createHistory(kernel.config));
  let kept = history.kept.get(name);
  if (kept) return kept;
  const memory = history.memoryOf(name);
  if (memory || slot) {
    makeRoom(kernel, history);
    history.kept.set(name, (kept = { ring: [], written: 0, memory, usedAt: ++kernel.clock }));
  }
  return kept;
}

export function remember(kernel: Kernel, message: Message): void {
  const kept = keep(kernel, message.name);
  if (!kept) return;
  kept.ring[kept.written++ % (kept.memory || 1)] = message;
  kept.usedAt = ++kernel.clock;
}

export function newest({ ring, written }: Kept): Message | undefined {
  return ring[(written - 1) % ring.length];
}

/** What is kept of a name, or of all names that a pattern matches. */
export function keptFor(kernel: Kernel, key: string, greedy?: boolean): [string, Kept][] {
  const all = kernel.history?.kept;
  if (!isPattern(key)) return all?.has(key) ? [[key, all.get(key)!]] : [];
  const matches = compile([key], greedy);
  return [...(all ?? [])].filter(([name]) => matches(name));
}

/**
 * Forgets the least recently emitted names that nobody watches. One ranking serves many calls, so
 * that an emit need not keep any order: a name that was used since the ranking is passed over.
 */
function makeRoom(kernel: Kernel, history: History): void {
  const { kept } = history;
  for (let left = MOST_CANDIDATES; left-- && kept.size >= kernel.config.limits.names;) {
    if (!history.ranking.length) {
      history.ranking = [...kept].sort((a, b) => b[1].usedAt - a[1].usedAt).map(([name]) => name);
      history.rankedAt = kernel.clock;
    }
    const name = history.ranking.pop()!;
    if ((kept.get(name)?.usedAt ?? 0) > history.rankedAt) left++;
    else if (!kernel.names.has(name)) kept.delete(name);
  }
}
