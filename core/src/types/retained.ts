import type { Subscription } from '../base/subscription';

// No entry exports these types. They are for the parts of this package that have a bus, and no kernel.

/**
 * The state of one retained name: its value, or the mark that `clearHistory` has left. It is plain
 * data, if the payload is.
 */
export interface RetainedRecord {
  /** Only a mark may have a pattern here. It then stands for every older value that matches. */
  readonly name: string;
  /**
   * Sixteen digits of microseconds since 1970, a hyphen, and the id of the bus that wrote. Of two
   * versions, the greater string is the newer.
   */
  readonly version: string;
  readonly payload?: unknown;
  /** The payload as it arrived, if a schema or middleware has replaced it. Bring in this one. */
  readonly input?: unknown;
  /** Set on a mark. */
  readonly cleared?: true;
  /** Set if it came from an authority: the version that it had there, or `''` for none. */
  readonly authority?: string;
}

interface BringOptions {
  /** The names and patterns that the records may touch, also through a mark. Default: all. */
  within?: readonly string[];
  /** Keeps what changes from tabs and links. Default: `false`. */
  local?: boolean;
}

/** The retained names of a bus, for what stores them or hands them to others. */
export interface Retained {
  /** The `retain` option. */
  readonly keys: readonly string[];
  has(name: string): boolean;
  /** Whether a name or pattern can mean a retained name. */
  touches(key: string): boolean;
  /** The values and marks of these names and patterns, or of all. The oldest comes first. */
  read(keys?: readonly string[]): RetainedRecord[];
  /** Calls `watcher` at each change, at once and whatever its source. One clear is one call. */
  watch(watcher: (records: readonly RetainedRecord[]) => unknown): Subscription;
  /**
   * Takes those of `records` that are newer than what the bus has. A value enters as a remote event
   * with `replayed`. Never throws: a record that makes no sense goes to `onError`. Resolves
   * when schemas and middleware have let each value in or dropped it, or the bus has ended.
   */
  bring(records: readonly RetainedRecord[], options?: BringOptions): Promise<void>;
  /** Hands an error to `onError`. A lean bus may have no `config`. */
  report(name: string, error: unknown): void;
  /** Calls `fn`, which must be a fresh function, when the bus is destroyed. The result cancels that. */
  onEnd(fn: () => void): () => void;
}

/** What travels with an event of a retained name. */
export interface Stamp {
  /** As the sender gave it. One that does not retain the name gives none. */
  readonly version?: string;
  /** Whether it is handed over, and has not just been emitted. */
  readonly replayed?: boolean;
  /** Whether it came over a link that accepts the name and does not send it. */
  readonly fromAuthority?: boolean;
  /** That of the record, for a value that was stored. */
  readonly authority?: string;
}

/** That a name was cleared, as it crosses a link. */
export type Mark = Pick<RetainedRecord, 'name' | 'version'>;
