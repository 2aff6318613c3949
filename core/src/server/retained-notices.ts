import { createMatcher, type AnyNexus } from 'nexus-bus';
import { isPattern } from '../patterns/names';
import { PrefixIndex } from '../patterns/prefix-index';
import { toNotifications } from '../transports/link/retained-wire';
import { wrapParams } from '../transports/wire/params';
import type { RetainedRecord } from '../types/retained';
import type { Notice } from './backplane';

/** One for each value and each mark of an exact name. */
export function noticesOf(records: readonly RetainedRecord[]): Notice[] {
  return records
    .filter(({ name }) => !isPattern(name))
    .flatMap((record) =>
      toNotifications([record]).map(({ method, params, metadata = {} }) => ({
        name: record.name,
        method,
        params: params === undefined ? undefined : wrapParams(params),
        metadata,
        isRetained: true,
      })),
    );
}

interface Kept {
  readonly name: string;
  readonly notice: Notice;
  readonly order: number;
}

/** Finding the oldest key of a `Map` gets slow after many deletions, so they go in lots. */
const SLACK = 1.1;

/**
 * The retained names as clients may have them. The bus's own hold what clients have sent as well, and
 * can't be searched by room.
 */
export class RetainedNotices {
  readonly #maxNames: number;
  /** As on the bus, what `retain` lists by name is never forgotten. */
  readonly #listed: ReadonlySet<string>;
  readonly #byName = new Map<string, Kept>();
  readonly #index = new PrefixIndex<Kept>();
  #count = 0;

  constructor({ config, retained }: AnyNexus) {
    this.#listed = new Set(retained?.keys.filter((key) => !isPattern(key)));
    this.#maxNames = config.limits.names + this.#listed.size;
  }

  set(notice: Notice): void {
    const kept = { name: notice.name, notice, order: this.#count++ };
    this.#delete(kept.name);
    this.#byName.set(kept.name, kept);
    this.#index.add(kept);
    if (this.#byName.size <= this.#maxNames * SLACK) return;
    for (const name of this.#byName.keys()) {
      if (this.#byName.size <= this.#maxNames) return;
      if (!this.#listed.has(name)) this.#delete(name);
    }
  }

  read(keys: readonly string[]): Notice[] {
    if (this.#byName.size === 0) return [];
    const matches = createMatcher(keys);
    const candidates = new Set(keys.flatMap((key) => this.#index.candidatesFor(key)));
    return [...candidates]
      .filter(({ name }) => matches(name))
      .sort((a, b) => a.order - b.order)
      .map(({ notice }) => notice);
  }

  #delete(name: string): void {
    const kept = this.#byName.get(name);
    this.#byName.delete(name);
    if (kept) this.#index.delete(kept);
  }
}
