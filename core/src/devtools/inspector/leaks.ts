import type { Listener } from './census';
import { Components } from './components';
import { Growth, type Traffic } from './growth';
import { familyOf } from './names';

export interface Leak {
  /** A name, or a pattern for several names that differ only in an id. */
  key: string;
  reason: string;
  /** One of the listeners that were left behind. */
  listener: Listener;
}

interface Family extends Traffic {
  readonly sites: Map<string, Growth>;
}

const MAX_TIDY_SITES = 2000;

const createFamily = (): Family => ({ arrivals: 0, departures: 0, sites: new Map() });

/** Finds listeners that outlive their component, and counts that rise with each visit. */
export class Leaks {
  readonly #families = new Map<string, Family>();
  readonly #components = new Components();
  /** The code that has been seen to end all of its listeners. */
  readonly #tidySites = new Set<string>();

  add(listener: Listener): void {
    const { key, site } = listener;
    const name = familyOf(key);
    const family = this.#families.get(name) ?? createFamily();
    const growth = family.sites.get(site) ?? new Growth(this.#tidySites.has(site));
    growth.add(listener, family);
    family.arrivals++;
    family.sites.set(site, growth);
    this.#families.set(name, family);
    this.#components.add(listener);
  }

  remove(listener: Listener): void {
    const { key, site } = listener;
    const name = familyOf(key);
    const family = this.#families.get(name)!;
    const growth = family.sites.get(site)!;
    growth.remove(listener);
    family.departures++;
    this.#components.remove(listener);
    if (growth.size > 0) return;
    family.sites.delete(site);
    if (family.sites.size === 0) this.#families.delete(name);
    if (this.#tidySites.size < MAX_TIDY_SITES) this.#tidySites.add(site);
  }

  /** By `key`. */
  find(): Map<string, Leak> {
    const byFamily = new Map<string, Leak>();

    function mark(listener: Listener, reason: string): void {
      const family = familyOf(listener.key);
      const isOnlyName = (byFamily.get(family)?.key ?? listener.key) === listener.key;
      byFamily.set(family, { key: isOnlyName ? listener.key : family, reason, listener });
    }

    for (const [component, listeners] of this.#components.leftBehind()) {
      for (const listener of listeners) mark(listener, `outlives ${component}`);
    }
    for (const { sites } of this.#families.values()) {
      for (const growth of sites.values()) {
        const { reason } = growth;
        if (reason) for (const listener of growth.listeners) mark(listener, reason);
      }
    }
    return new Map(Array.from(byFamily.values(), (leak) => [leak.key, leak]));
  }
}
