import { setTimeout as sleep } from 'node:timers/promises';
import { ensure } from '../base/check';
import { Code } from '../base/errors';
import type { Room } from '../patterns/rooms';
import { FORBIDDEN, type RoomRefusal } from '../transports/wire/session';
import { Allowance } from './allowance';
import { within } from './deadline';
import type { Feed } from './feed';
import type { Identified } from './options';
import type { Site } from './site';

/** The names of a client's rooms are kept, so their length is limited. */
const MAX_NAME_LENGTH = 256;

export interface Verdict {
  readonly admitted: string[];
  readonly refused: RoomRefusal[];
}

/** The rooms of one connection. */
export class Membership {
  readonly rooms = new Set<string>();
  readonly #site: Site;
  readonly #user: Identified;
  readonly #feed: Feed;
  /** One message can ask for many rooms, each of which may cost a query. */
  readonly #checks: Allowance;

  constructor(site: Site, user: Identified, feed: Feed) {
    this.#site = site;
    this.#user = user;
    this.#feed = feed;
    this.#checks = new Allowance(site.settings.limits.rooms);
  }

  get #freePlaces(): number {
    return Math.max(0, this.#site.settings.limits.rooms - this.rooms.size);
  }

  /** Asks the server's functions about those rooms that the client is not in. Never rejects. */
  async check(names: string[]): Promise<Verdict> {
    const wanted = [...new Set(names)].filter((name) => !this.rooms.has(name));
    const asked = wanted.slice(0, this.#freePlaces);
    this.#checks.use(asked.length);
    if (this.#checks.isExceeded) await sleep(this.#checks.wait, undefined, { ref: false });

    const answers = new Map<string, Promise<number | undefined>>();
    const codes = await Promise.all(asked.map((name) => this.#refusalOf(name, answers)));
    const verdict: Verdict = { admitted: [], refused: [] };
    wanted.forEach((room, index) => {
      // Another check may have filled places meanwhile.
      const hasPlace = index < asked.length && verdict.admitted.length < this.#freePlaces;
      const code = hasPlace ? codes[index] : Code.LimitExceeded;
      if (code === undefined) verdict.admitted.push(room);
      else verdict.refused.push({ room, code });
    });
    return verdict;
  }

  join(rooms: string[]): void {
    for (const room of rooms) {
      this.rooms.add(room);
      this.#site.audience.join(this.#feed, room);
    }
  }

  leave(rooms: Iterable<string>): void {
    for (const room of rooms) {
      if (this.rooms.delete(room)) this.#site.audience.leave(this.#feed, room);
    }
  }

  /** From the outside in. Rooms with one enclosing room share its answer. */
  async #refusalOf(
    name: string,
    answers: Map<string, Promise<number | undefined>>,
  ): Promise<number | undefined> {
    const rooms = name.length <= MAX_NAME_LENGTH ? this.#site.audience.roomsOf(name) : [];
    if (rooms.at(-1)?.name !== name) return FORBIDDEN;
    for (const room of rooms) {
      const key = JSON.stringify([room.pattern, room.name]);
      if (!answers.has(key)) answers.set(key, this.#ask(room));
      const code = await answers.get(key);
      if (code !== undefined) return code;
    }
    return undefined;
  }

  async #ask({ name, pattern, parts }: Room): Promise<number | undefined> {
    const { settings, host, lifetime } = this.#site;
    try {
      const asked = settings.rooms[pattern]!(this.#user, ...parts);
      const answer: unknown = await within(settings.limits.deadline, name, asked, lifetime);
      // An empty list of rows is truthy, and must let nobody in.
      ensure(!answer || answer === true, `result of rooms["${pattern}"]`, answer, 'a boolean');
      return answer ? undefined : FORBIDDEN;
    } catch (error) {
      host.report(error, name);
      return Code.InternalError;
    }
  }
}
