import { ensure } from '../base/check';
import { isText } from '../base/predicates';

/** A room that a name lies in, by one pattern. */
export interface Room {
  /** The start of the name, such as `ticket:7`. */
  readonly name: string;
  readonly pattern: string;
  /** What each `*` stands for. */
  readonly parts: string[];
}

/** Lists the rooms that a name or key lies in, the outermost first. */
export type RoomFinder = (key: string) => Room[];

function toRegExp(pattern: string): RegExp {
  const isValid = isText(pattern) && !/\*[^:]*\*/.test(pattern);
  ensure(isValid, 'room', pattern, 'a name with at most one * in each segment');
  const source = pattern.replace(/[^\w:*]/g, '\\$&').replaceAll('*', '([^:]*)');
  return new RegExp(`^${source}(?=:|$)`);
}

/**
 * A key with a wildcard in a room's part, such as `ticket:*:updated`, does not lie in that room.
 * @throws TypeError for a pattern that can't make rooms, such as `ticket:**`.
 */
export function createRoomFinder(patterns: readonly string[]): RoomFinder {
  const tests = patterns.map((pattern) => ({ pattern, test: toRegExp(pattern) }));
  return (key) => {
    const rooms: Room[] = [];
    for (const { pattern, test } of tests) {
      const match = test.exec(key);
      if (!match || match[0].includes('*')) continue;
      rooms.push({ name: match[0], pattern, parts: match.slice(1) });
    }
    return rooms.sort((a, b) => a.name.length - b.name.length);
  };
}

/** The names that a room, or the rooms of a pattern, carry. */
export const keysOfRoom = (room: string): string[] => [room, `${room}:**`];
