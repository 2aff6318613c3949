import type { Kernel } from '../../kernel/kernel';
import { safely } from '../../kernel/report';
import type { RetainedRecord } from '../../types/retained';
import type { Records } from './records';
import type { Selection } from './selection';

export type Watcher = (records: readonly RetainedRecord[]) => unknown;

/** The state of a bus that retains names. */
export interface Retention {
  readonly kernel: Kernel;
  readonly names: Selection;
  /** Stands for this bus in the versions that it makes. */
  readonly writer: string;
  readonly records: Records;
  readonly watchers: Set<Watcher>;
}

/** The way by which records come in. */
export interface Source {
  /** The sender of the values, as events. */
  readonly sender: object;
  /** The remote that is not told of the marks, as it has them. */
  readonly skips?: object;
  /** The names that it carries. Default: all. */
  readonly within?: Selection;
  /** Whether what it brings stays on this bus. */
  readonly local?: boolean;
}

export function tellWatchers({ kernel, watchers }: Retention, changed: RetainedRecord[]): void {
  for (const watcher of watchers) safely(kernel, changed[0]!, () => watcher(changed));
}
