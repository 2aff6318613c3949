import { after, type Cancel } from '../../base/timers';
import type { RoomFinder } from '../../patterns/rooms';
import type { RoomsParams } from '../wire/session';

/** The ms for which a room is kept after its last listener, so that a remount costs no traffic. */
const LINGER = 1000;

interface Interest {
  listeners: number;
  cancelLeave?: Cancel;
}

/** The rooms in which a bus has listeners, and how they differ from what the server was told. */
export class WantedRooms {
  readonly #roomsOf: RoomFinder;
  readonly #onChange: () => void;
  readonly #interests = new Map<string, Interest>();
  #told = new Set<string>();
  #hasChanged = false;

  constructor(roomsOf: RoomFinder, onChange: () => void) {
    this.#roomsOf = roomsOf;
    this.#onChange = onChange;
  }

  get names(): Iterable<string> {
    return this.#interests.keys();
  }

  /** Counts a listener on this name or pattern, until the result is called. */
  hold(key: string): Cancel | undefined {
    const releases = this.#roomsOf(key).map(({ name }) => this.#holdRoom(name));
    return releases.length ? () => releases.forEach((release) => release()) : undefined;
  }

  /** All rooms, for a new connection. */
  takeAll(): string[] {
    this.#hasChanged = false;
    this.#told = new Set(this.#interests.keys());
    return [...this.#told];
  }

  /** What the server has yet to be told, if anything. */
  takeChanges(): RoomsParams | undefined {
    if (!this.#hasChanged) return undefined;
    const before = this.#told;
    const join = this.takeAll().filter((room) => !before.has(room));
    const leave = [...before].filter((room) => !this.#told.has(room));
    return join.length || leave.length ? { join, leave } : undefined;
  }

  clear(): void {
    for (const { cancelLeave } of this.#interests.values()) cancelLeave?.();
    this.#interests.clear();
  }

  #holdRoom(room: string): Cancel {
    const interest = this.#interests.get(room) ?? this.#add(room);
    interest.listeners++;
    interest.cancelLeave?.();
    return () => {
      interest.listeners--;
      if (interest.listeners > 0 || !this.#interests.has(room)) return;
      interest.cancelLeave = after(LINGER, () => {
        this.#interests.delete(room);
        this.#changed();
      });
    };
  }

  #add(room: string): Interest {
    const interest = { listeners: 0 };
    this.#interests.set(room, interest);
    this.#changed();
    return interest;
  }

  #changed(): void {
    if (this.#hasChanged) return;
    this.#hasChanged = true;
    this.#onChange();
  }
}
