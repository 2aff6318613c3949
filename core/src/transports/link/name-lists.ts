import { createMatcher, type AnyEvents, type AnyRequests, type NameOf } from 'nexus-bus';
import { ensure } from '../../base/check';
import { isObject } from '../../base/predicates';
import type { Suggested } from '../../patterns/match-type';

/** Any name will do, since a gateway passes on names that its own maps don't have. */
type Keys<Events, Requests = AnyRequests> = readonly (
  Suggested<NameOf<Events>> | Suggested<NameOf<Requests>>
)[];

/** Names and patterns: one list for events and requests alike, or a list for each. */
export type NameLists<Events = AnyEvents, Requests = AnyRequests> =
  | Keys<Events, Requests>
  | { readonly events?: Keys<Events>; readonly requests?: Keys<Events, Requests> };

export interface NameList {
  readonly keys: readonly string[];
  has(name: string): boolean;
}

export interface Lists {
  readonly events: NameList;
  readonly requests: NameList;
}

const toList = (keys: readonly string[] = []): NameList => ({ has: createMatcher(keys), keys });

/** @throws TypeError that names the option, for anything but such lists. */
export function readLists(option: string, lists: NameLists = []): Lists {
  if (Array.isArray(lists)) {
    const list = toList([...lists]);
    return { events: list, requests: list };
  }
  const isList = ([kind, keys]: [string, unknown]): boolean =>
    (kind === 'events' || kind === 'requests') && (keys === undefined || Array.isArray(keys));
  const isPair = isObject(lists) && Object.entries(lists).every(isList);
  ensure(isPair, option, lists, 'a list, or { events, requests } with a list each');
  const { events = [], requests = [] } = lists as Exclude<NameLists, readonly string[]>;
  return { events: toList([...events]), requests: toList([...requests]) };
}
