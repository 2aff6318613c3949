import type { Listener } from './census';
import { counted } from './words';

/** Subscriptions closer together than this are one visit, such as a list that mounts. */
const VISIT_MS = 200;
const RISES_OF_A_LEAK = 5;
/** More than a page shows as rows. Until one of them leaves, rows look just like a leak. */
const NAMES_OF_A_LEAK = 250;

/** How many listeners have come to a family of names, and how many have left it. */
export interface Traffic {
  arrivals: number;
  departures: number;
}

interface Visit extends Traffic {
  number: number;
  at: number;
  /** The visit of the oldest listener that was still there. */
  oldest: number;
}

/** Follows the live listeners that the same code has subscribed to one family of names. */
export class Growth {
  /** The visit of each, the oldest first. */
  readonly #visits = new Map<Listener, number>();
  /** The names of those that nothing is known to end. Unset once this code has ended any. */
  #names: Set<string> | undefined;
  /** How things stood when the latest visit began. */
  #visit: Visit = { number: 0, at: -Infinity, arrivals: 0, departures: 0, oldest: 0 };
  /** The highest count at the start of a visit, which is what earlier visits have left behind. */
  #floor = -1;
  #rises = 0;
  /** The count before the first rise. */
  #base = 0;

  constructor(hasUnsubscribed: boolean) {
    this.#names = hasUnsubscribed ? undefined : new Set();
  }

  get size(): number {
    return this.#visits.size;
  }

  /** The oldest first. */
  get listeners(): Listener[] {
    return [...this.#visits.keys()];
  }

  /** Why this is a leak, if it is one. */
  get reason(): string | undefined {
    if (this.#rises >= RISES_OF_A_LEAK) return `keeps growing, +${this.size - this.#base}`;
    const names = this.#names?.size ?? 0;
    return names > NAMES_OF_A_LEAK ? `piles up on ${counted(names, 'name')}` : undefined;
  }

  add(listener: Listener, traffic: Traffic): void {
    const last = this.#visit;
    const arrived = traffic.arrivals - last.arrivals;
    const departed = traffic.departures - last.departures;
    const isBack = departed > 0 && departed !== arrived;
    if (last.number === 0 || listener.since - last.at >= VISIT_MS || isBack) {
      // Components of which most stay are a list that grows, not a page that was left.
      const isList = listener.isOwned && departed <= arrived / 2;
      this.#startVisit(traffic, listener.since, isList);
    }
    this.#visits.set(listener, this.#visit.number);
    if (!listener.isOwned && !listener.hasSignal) this.#names?.add(listener.key);
  }

  remove(listener: Listener): void {
    this.#visits.delete(listener);
    this.#names = undefined;
    if (this.size < this.#floor / 2) this.#forgetRises();
  }

  #startVisit({ arrivals, departures }: Traffic, at: number, isList: boolean): void {
    const number = this.#visit.number + 1;
    const [oldest = number] = this.#visits.values();
    if (this.size > this.#floor) {
      this.#floor = this.size;
      if (!isList) this.#rises++;
    } else if (oldest !== this.#visit.oldest) {
      // The count is level and the oldest have left: they only live long.
      this.#forgetRises();
    }
    this.#visit = { number, at, arrivals, departures, oldest };
  }

  #forgetRises(): void {
    this.#rises = 0;
    this.#floor = this.size;
    this.#base = this.size;
  }
}
