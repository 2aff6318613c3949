import { createMatcher } from '../../patterns/create-matcher';
import { isPattern, stemOf } from '../../patterns/names';

/** Some names and patterns, such as those of `retain`. */
export interface Selection {
  readonly keys: readonly string[];
  has(name: string): boolean;
  /** Whether a name or pattern can mean one of these names. For two patterns it may err to yes. */
  touches(key: string): boolean;
}

export function select(keys: readonly string[] = ['**']): Selection {
  const has = createMatcher(keys);
  const names = keys.filter((key) => !isPattern(key));
  const stems = keys.filter(isPattern).map(stemOf);
  function touches(key: string): boolean {
    if (!isPattern(key)) return has(key);
    const own = stemOf(key);
    const sharesStem = stems.some((stem) => stem.startsWith(own) || own.startsWith(stem));
    return sharesStem || names.some(createMatcher([key]));
  }
  return { keys: [...keys], has, touches };
}
