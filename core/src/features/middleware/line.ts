import { bindContext } from '../../base/async-context';
import { Queue } from '../../base/queue';
import type { Cancel } from '../../base/timers';

/** The place of a message in a line. */
export interface Place {
  /** Set once the message may go on. */
  goOn?: () => void;
}

/** The lines of one remote in one lane: one for each member of a shared medium, or else just one. */
export interface LineGroup {
  readonly byMember: Map<string | undefined, Line>;
  /** How many messages wait in all of them. A peer can make up any number of members. */
  size: number;
}

/** What one sender has sent in one lane, and has not yet got past one middleware. */
export class Line {
  /** The kernel's clock when the latest event joined. */
  lastEventAt = -1;
  /** Whether the running code was called by a message that is leaving the line. */
  isMoving = false;
  readonly #places = new Queue<Place>();
  readonly #group: LineGroup;
  readonly #onEmpty: Cancel;

  constructor(group: LineGroup, onEmpty: Cancel) {
    this.#group = group;
    this.#onEmpty = onEmpty;
  }

  /** Holds back whatever joins later, until the place is released. */
  reserve(): Place {
    const place: Place = {};
    this.#places.push(place);
    this.#group.size++;
    return place;
  }

  /** Calls `goOn`, which must not throw, in the context of this call, when all ahead have left. */
  release(place: Place, goOn: () => void): void {
    const isNext = place === this.#places.first && !this.isMoving;
    place.goOn = isNext ? goOn : bindContext(goOn);
    if (isNext) this.#moveUp();
  }

  #moveUp(): void {
    const places = this.#places;
    this.isMoving = true;
    while (places.first?.goOn) {
      this.#group.size--;
      places.shift().goOn!();
    }
    this.isMoving = false;
    if (!places.size) this.#onEmpty();
  }
}
