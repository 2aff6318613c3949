import { componentOf } from '../../base/stack';
import type { Listener } from './census';
import { familyOf } from './names';
import { counted } from './words';

export interface Leak {
  /** A name, or a pattern for names that differ only in an id. */
  family: string;
  reason: string;
  /** One of the listeners that were left behind. */
  listener: Listener;
}

/** Subscriptions closer together than this are one visit, such as a list that mounts. */
const VISIT_MS = 200;
const RISES_OF_A_LEAK = 5;
const NAMES_OF_A_LEAK = 100;

interface Family {
  count: number;
  departures: number;
  readonly sites: Map<string, Site>;
}

/** The live listeners that the same code has subscribed to one family of names. */
class Site {
  /** The visit of each, the oldest first. */
  readonly visits = new Map<Listener, number>();
  /** The names that it has subscribed to. Unset once any of its listeners has left. */
  #names: Set<string> | undefined = new Set();
  #visit = { number: 0, at: -Infinity, departures: 0, familyCount: 0, oldest: 0 };
  /** The highest count at the start of a visit, which is what earlier visits have left behind. */
  #floor = -1;
  #rises = 0;
  #base = 0;

  add(listener: Listener, family: Family): void {
    const { since: now } = listener;
    const last = this.#visit;
    const hasLeft = family.departures !== last.departures;
    const isBack = hasLeft && family.count !== last.familyCount;
    if (last.number === 0 || now - last.at >= VISIT_MS || isBack) {
      // Components that only come, and never go, are a list that grows.
      this.#startVisit(family, now, hasLeft || !listener.isOwned);
    }
    this.visits.set(listener, this.#visit.number);
    if (!listener.isOwned) this.#names?.add(listener.key);
  }

  remove(listener: Listener): void {
    this.visits.delete(listener);
    this.#names = undefined;
    if (this.visits.size < this.#floor / 2) this.#forget();
  }

  get reason(): string | undefined {
    if (this.#rises >= RISES_OF_A_LEAK) return `keeps growing, +${this.visits.size - this.#base}`;
    const names = this.#names?.size ?? 0;
    return names > NAMES_OF_A_LEAK ? `piles up on ${counted(names, 'name')}` : undefined;
  }

  #startVisit({ departures, count }: Family, at: number, mayRise: boolean): void {
    const number = this.#visit.number + 1;
    const [oldest = number] = this.visits.values();
    if (this.visits.size > this.#floor) {
      this.#floor = this.visits.size;
      if (mayRise) this.#rises++;
    } else if (oldest !== this.#visit.oldest) {
      // The count is level and the oldest have left: they only live long.
      this.#forget();
    }
    this.#visit = { number, at, departures, familyCount: count, oldest };
  }

  #forget(): void {
    this.#rises = 0;
    this.#floor = this.#base = this.visits.size;
  }
}

interface Component {
  /** How many listeners an adapter holds for it. Unset until it has had one. */
  owned?: number;
  /** Those that its own code has subscribed directly. */
  readonly strays: Set<Listener>;
}

/** The component whose own code has subscribed a listener, or whose adapter has. */
function ownerOf({ isOwned, isOnce, name, callers: [caller = ''] }: Listener): string | undefined {
  if (isOwned) return isOnce ? undefined : name;
  return componentOf(caller) ?? /([A-Z]\w*)\.[jt]sx\b/.exec(caller)?.[1];
}

/** Finds listeners that outlive their component, and counts that rise with each visit. */
export class Leaks {
  readonly #families = new Map<string, Family>();
  readonly #components = new Map<string, Component>();

  add(listener: Listener): void {
    const name = familyOf(listener.key);
    const family: Family = this.#families.get(name) ?? {
      count: 0,
      departures: 0,
      sites: new Map(),
    };
    const site = family.sites.get(listener.site) ?? new Site();
    site.add(listener, family);
    family.count++;
    family.sites.set(listener.site, site);
    this.#families.set(name, family);

    const owner = ownerOf(listener);
    if (!owner) return;
    const component: Component = this.#components.get(owner) ?? { strays: new Set() };
    if (listener.isOwned) component.owned = (component.owned ?? 0) + 1;
    else component.strays.add(listener);
    this.#components.set(owner, component);
  }

  remove(listener: Listener): void {
    const name = familyOf(listener.key);
    const family = this.#families.get(name)!;
    const site = family.sites.get(listener.site)!;
    site.remove(listener);
    family.count--;
    family.departures++;
    if (site.visits.size === 0) family.sites.delete(listener.site);
    if (family.count === 0) this.#families.delete(name);

    const owner = ownerOf(listener);
    if (!owner) return;
    const component = this.#components.get(owner)!;
    if (listener.isOwned) component.owned!--;
    else component.strays.delete(listener);
    if (!component.owned && component.strays.size === 0) this.#components.delete(owner);
  }

  /** By family. */
  find(): Map<string, Leak> {
    const leaks = new Map<string, Leak>();
    for (const [owner, { owned, strays }] of this.#components) {
      for (const listener of owned === 0 ? strays : []) {
        const family = familyOf(listener.key);
        leaks.set(family, { family, reason: `outlives ${owner}`, listener });
      }
    }
    for (const [family, { sites }] of this.#families) {
      for (const { reason, visits } of sites.values()) {
        if (reason) leaks.set(family, { family, reason, listener: [...visits.keys()].at(-1)! });
      }
    }
    return leaks;
  }
}
