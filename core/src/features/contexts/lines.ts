import { bindContext } from '../../base/async-context';
import { Queue } from '../../base/queue';
import { nextMicrotask } from '../../base/timers';
import { toPlain } from '../../base/to-plain';
import type { Message } from '../../kernel/message';
import type { Priority } from '../../types/priority';
import type { Contexts, Remote } from './contexts';

// An event goes out at its emit, but a request only after its turn in the lane, when it is clear
// that nothing local takes it. So that what follows does not overtake it, it reserves a place.

/** The place of a request or an answer in a line. */
export interface Place {
  readonly line: Line;
  isReleased: boolean;
  /** Called when it has moved up to the front. */
  onFront?: () => void;
  /** What was sent after this request, and before the next one. */
  readonly followers: (() => void)[];
}

/** What one remote is yet to be sent in one lane. */
export class Line {
  /** Whether it has held nothing so far but the places of answers that have gone out. */
  hasOnlyAnswers = true;
  #front?: Place;
  /** Most lines never hold more than one place. */
  #behind?: Queue<Place>;
  #isMoving = false;
  readonly #onEmpty: () => void;

  constructor(onEmpty: () => void) {
    this.#onEmpty = onEmpty;
  }

  /** Holds back what is added from now on, until the place is released. */
  reserve(): Place {
    const place: Place = { line: this, isReleased: false, followers: [] };
    if (this.#front) (this.#behind ??= new Queue()).push(place);
    else this.#front = place;
    return place;
  }

  add(send: () => void): void {
    this.hasOnlyAnswers = false;
    const last = this.#behind?.last ?? this.#front!;
    last.followers.push(bindContext(send));
  }

  /** Whether a request has to wait for others before it goes out. */
  isAheadOf(place: Place): boolean {
    return !place.isReleased && place !== this.#front;
  }

  release(place: Place): void {
    if (place.isReleased) return;
    place.isReleased = true;
    this.#moveUp();
  }

  /** Sends all, whatever it waits for. */
  flush(): void {
    while (this.#front && !this.#front.isReleased) this.release(this.#front);
  }

  #moveUp(): void {
    // Sending may release further places. This loop gets to them.
    if (this.#isMoving) return;
    this.#isMoving = true;
    while (this.#front?.isReleased) {
      for (const send of this.#front.followers) send();
      this.#front = this.#behind?.size ? this.#behind.shift() : undefined;
      this.#front?.onFront?.();
    }
    this.#isMoving = false;
    if (!this.#front) this.#onEmpty();
  }
}

function lineOf(remote: Remote, lane: Priority): Line {
  remote.lines ??= {};
  const { lines } = remote;
  lines[lane] ??= new Line(() => (lines[lane] = undefined));
  return lines[lane];
}

export function reservePlace(remote: Remote, lane: Priority): Place {
  const line = lineOf(remote, lane);
  line.hasOnlyAnswers = false;
  return line.reserve();
}

/** How many microtasks a peer's chain of promises is given to pass an answer on. */
const MICROTASKS_FOR_ANSWER = 8;

/** Calls `release` when an answer has had those microtasks. Answers that are given together share them. */
function afterAnswerHasLeft(contexts: Contexts, release: () => void): void {
  if (contexts.leavingAnswers) return void contexts.leavingAnswers.push(release);
  const releases = [release];
  let microtasksLeft = MICROTASKS_FOR_ANSWER;
  const countDown = (): void => {
    microtasksLeft--;
    if (microtasksLeft > 0) nextMicrotask(countDown);
    else releases.forEach((each) => each());
  };
  contexts.leavingAnswers = releases;
  nextMicrotask(() => {
    contexts.leavingAnswers = undefined;
    nextMicrotask(countDown);
  });
}

/**
 * Settles the promise of a peer's request in its turn. The peer sends the answer a few microtasks
 * later, and keeps its place until then, so that the events that follow don't overtake it.
 */
export function settleInLine(
  contexts: Contexts,
  remote: Remote,
  lane: Priority,
  settle: () => void,
): void {
  const line = lineOf(remote, lane);
  const send = (): void => {
    settle();
    afterAnswerHasLeft(contexts, () => line.release(place));
  };
  if (line.hasOnlyAnswers) send();
  else line.add(send);
  const place = line.reserve();
}

/** Calls `send` now, or after the requests that were made earlier in that lane for this remote. */
export function sendAfterRequests(remote: Remote, lane: Priority, send: () => void): void {
  const line = remote.lines?.[lane];
  if (line) line.add(send);
  else send();
}

/** As `sendAfterRequests`. If the event has to wait, a copy of its payload is sent, as it is now. */
export function sendEvent(remote: Remote, event: Message, send: (event: Message) => void): void {
  const line = remote.lines?.[event.priority];
  if (!line) return send(event);
  const snapshot = { ...event, payload: toPlain(event.payload) };
  line.add(() => send(snapshot));
}
