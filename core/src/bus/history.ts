import { compile } from '../patterns/create-matcher';
import { isPattern } from '../patterns/names';
import type { NexusConfig } from './options';
import type { Kept, Kernel, Message } from './state';

/** Bounds the search for a name to forget, which would be long where most names are watched. */
const MOST_CANDIDATES = 64;

export function memoryByName({ replayMemory }: NexusConfig): Kernel['memoryOf'] {
  if (typeof replayMemory === 'number') return replayMemory ? () => replayMemory : undefined;
  const keys = Object.keys(replayMemory);
  const matching = compile(keys);
  return (name) => {
    const found = matching(name);
    return (
      found.length &&
      replayMemory[found.includes(name) ? name : keys.findLast((key) => found.includes(key))!]
    );
  };
}

/** What is kept of a name. It is started if the name has a share of memory, or needs a `slot`. */
export function keep(kernel: Kernel, name: string, slot?: boolean): Kept | undefined {
  if (!kernel.kept.has(name)) {
    const memory = kernel.memoryOf?.(name) ?? 0;
    if (!memory && !slot) return undefined;
    makeRoom(kernel);
    kernel.kept.set(name, { ring: [], written: 0, memory, usedAt: ++kernel.clock });
  }
  return kernel.kept.get(name);
}

export function remember(kernel: Kernel, message: Message): void {
  const kept = keep(kernel, message.event);
  if (!kept) return;
  kept.ring[kept.written++ % (kept.memory || 1)] = message;
  kept.usedAt = ++kernel.clock;
}

/** What is kept of a name, or of all names that a pattern matches, unless it is nothing. */
export function keptFor({ kept }: Kernel, key: string, greedy?: boolean): Kept[] {
  const matching = isPattern(key) && compile([key], greedy);
  const names = matching ? [...kept.keys()].filter((name) => matching(name).length) : [key];
  return names.flatMap((name) => (kept.get(name)?.written ? kept.get(name)! : []));
}

/**
 * Forgets the least recently emitted names that nobody watches. One ranking serves many calls, so
 * that an emit need not keep any order: a name that was used since the ranking is passed over.
 */
function makeRoom(kernel: Kernel): void {
  const { kept } = kernel;
  for (let left = MOST_CANDIDATES; left && kept.size >= kernel.limits.names;) {
    if (!kernel.ranking?.length) {
      kernel.ranking = [...kept]
        .map(([name, { usedAt }]): [string, number] => [name, usedAt])
        .sort((a, b) => b[1] - a[1]);
    }
    const [name, usedAt] = kernel.ranking.pop()!;
    if (kernel.channels.has(name)) left--;
    else if (kept.get(name)?.usedAt === usedAt) kept.delete(name);
  }
}
