import type { AnyNexus } from 'nexus-bus';
import { isCatchAll, matches } from './names';

/** How closely a list covers a name. The closer, the surer that the name is meant as it is spelt. */
export type Coverage = 'name' | 'pattern' | 'all';

export function coverageOf(keys: readonly string[], name: string): Coverage | undefined {
  if (keys.includes(name)) return 'name';
  const patterns = keys.filter((key) => matches(key, name));
  if (patterns.length === 0) return undefined;
  return patterns.every(isCatchAll) ? 'all' : 'pattern';
}

/** How the bus keeps an event for those who come later. `isKept` is what its history says. */
export function keepingOf(
  { config, retained }: Pick<AnyNexus, 'config' | 'retained'>,
  name: string,
  isKept: boolean | undefined,
): Coverage | undefined {
  // A bus without `replay()` has no such option.
  const { replayMemory = 0 } = config;
  const memory = typeof replayMemory === 'number' ? { '**': replayMemory } : replayMemory;
  const key = Object.hasOwn(memory, name)
    ? name
    : Object.keys(memory).findLast((pattern) => matches(pattern, name));
  const keys = key !== undefined && memory[key]! > 0 ? [key] : [];
  // With neither option, what has it kept is a cursor on that very name.
  return coverageOf([...keys, ...(retained?.keys ?? [])], name) ?? (isKept ? 'name' : undefined);
}
