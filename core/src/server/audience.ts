import { createMatcher } from 'nexus-bus';
import type { Cancel } from '../base/timers';
import { isPattern } from '../patterns/names';
import { createRoomFinder, type RoomFinder } from '../patterns/rooms';
import type { Settings } from './options';
import { addMember, removeMember, SendIndex } from './send-index';

/** Past so many first segments, as when they are user ids, any name may be wanted. */
const MOST_ROOTS = 1000;

function rootOf(key: string): string {
  const end = key.indexOf(':');
  return end < 0 ? key : key.slice(0, end);
}

/** Who gets which name: the members of its innermost room, or else those whose `send` lists it. */
export class Audience<Member> {
  readonly roomsOf: RoomFinder;
  readonly #byKey = new SendIndex<Member>();
  readonly #byRoom = new Map<string, Set<Member>>();
  /** Set if `send` is the same for all. */
  readonly #isSent: ((name: string) => boolean) | undefined;
  /** Otherwise, the first segments of all that it has ever listed. */
  #roots: Set<string> | 'any' = new Set();

  constructor({ rooms, send }: Settings) {
    this.roomsOf = createRoomFinder(Object.keys(rooms));
    this.#isSent = typeof send === 'function' ? undefined : createMatcher(send);
  }

  roomOf(name: string): string | undefined {
    return this.roomsOf(name).at(-1)?.name;
  }

  add(member: Member, keys: readonly string[]): Cancel {
    if (!this.#isSent) keys.forEach((key) => this.#noteRoot(rootOf(key)));
    return this.#byKey.add(keys, member);
  }

  join(member: Member, room: string): void {
    addMember(this.#byRoom, room, member);
  }

  leave(member: Member, room: string): void {
    removeMember(this.#byRoom, room, member);
  }

  find(name: string, room: string | undefined): Iterable<Member> {
    return room === undefined ? this.#byKey.find(name) : (this.#byRoom.get(room) ?? []);
  }

  has(name: string): boolean {
    const [member] = this.find(name, this.roomOf(name));
    return member !== undefined;
  }

  /** Whether a client that is away might ask for it. The server's other events need no log. */
  mayWant(name: string): boolean {
    const roots = this.#roots;
    const isListed = this.#isSent?.(name) ?? (roots === 'any' || roots.has(rootOf(name)));
    return isListed || this.roomOf(name) !== undefined;
  }

  #noteRoot(root: string): void {
    if (this.#roots === 'any') return;
    this.#roots.add(root);
    if (isPattern(root) || this.#roots.size > MOST_ROOTS) this.#roots = 'any';
  }
}
