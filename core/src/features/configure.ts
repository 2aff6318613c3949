import { checkOptions, show, type Rules } from '../base/check';
import type { Kernel } from '../kernel/kernel';
import type { NexusOptions } from '../types/options';

/**
 * Checks a feature's options, and adds those that have a rule to `kernel.given`.
 * @throws TypeError also for one that was given before, with a value that is not the same.
 */
export function configure(
  kernel: Kernel,
  options: NexusOptions,
  rules: Rules,
  isSame: (a: unknown, b: unknown) => boolean = Object.is,
): void {
  const given = kernel.given as Record<string, unknown>;
  const added = checkOptions(options, rules) as Record<string, unknown>;
  for (const name in rules) {
    const value = added[name];
    if (value === undefined) continue;
    if (given[name] !== undefined && !isSame(given[name], value)) {
      const detail =
        Object(value) === value
          ? 'they are not merged, so give it once'
          : `${show(given[name])} and ${show(value)}`;
      throw new TypeError(`[Nexus] ${name} was given twice, with different values: ${detail}`);
    }
    given[name] = value;
  }
}
