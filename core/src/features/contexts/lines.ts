import { bindContext } from '../../base/async-context';
import { Queue } from '../../base/queue';
import type { Cancel } from '../../base/timers';
import type { Priority } from '../../types/priority';
import type { Remote } from './contexts';

// An event goes out at its emit, but a request only after its turn in the lane, when it is clear
// that nothing local takes it. So that the event does not overtake it, the request reserves a place.

interface Place {
  isReleased: boolean;
  /** What was sent after this request, and before the next one. */
  readonly followers: (() => void)[];
}

/** What one remote is yet to be sent in one lane. */
export class Line {
  readonly #places = new Queue<Place>();
  #first?: Place;
  #last?: Place;
  readonly #onEmpty: () => void;

  constructor(onEmpty: () => void) {
    this.#onEmpty = onEmpty;
  }

  /** Holds back what is added from now on, until the result is called. */
  reserve(): Cancel {
    const place: Place = { isReleased: false, followers: [] };
    if (this.#first) this.#places.push(place);
    else this.#first = place;
    this.#last = place;
    return () => {
      if (place.isReleased) return;
      place.isReleased = true;
      if (place === this.#first) this.#advance();
    };
  }

  add(send: () => void): void {
    this.#last!.followers.push(bindContext(send));
  }

  /** Sends all, whatever it waits for. */
  flush(): void {
    while (this.#first && !this.#first.isReleased) {
      this.#first.isReleased = true;
      this.#advance();
    }
  }

  #advance(): void {
    while (this.#first?.isReleased) {
      for (const send of this.#first.followers) send();
      this.#first = this.#places.size ? this.#places.shift() : undefined;
    }
    if (!this.#first) this.#onEmpty();
  }
}

export function reservePlace(remote: Remote, lane: Priority): Cancel {
  remote.lines ??= new Map();
  const { lines } = remote;
  const line = lines.get(lane) ?? new Line(() => lines.delete(lane));
  lines.set(lane, line);
  return line.reserve();
}
