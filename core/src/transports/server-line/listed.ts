import type { AnyEvents, AnyRequests, NameOf } from 'nexus-bus';
import type { Matching } from '../../patterns/match-type';

// The lists of `serve` and `connectToServer`, typed by the maps of their bus. `Key` is inferred from
// what is listed. A list of plain strings, as one that is put together at run time, is not checked.

/** Those of `Key` for which `Key` with one of `Ends` matches a name. */
type Fitting<Names extends string, Key extends string, Ends extends string> = Key extends unknown
  ? string extends Key
    ? Key
    : [Matching<Names, `${Key}${Ends}`>] extends [never]
      ? never
      : Key
  : never;

/** The conditional lets the compiler infer `Key`. The names are there for an editor to offer. */
export type Listed<Names extends string, Key extends string> = readonly (
  (Key extends Fitting<Names, Key, ''> ? Key : never) | Names
)[];

/** The names in a request map; none, if it takes any. */
type OwnNames<Requests> = string extends keyof Requests ? never : NameOf<Requests>;

/** One list for events and requests alike, or a list for each. */
export type ListedByKind<Events = AnyEvents, Requests = AnyRequests, Key extends string = string> =
  | Listed<NameOf<Events> | OwnNames<Requests>, Key>
  | {
      readonly events?: Listed<NameOf<Events>, Key>;
      readonly requests?: Listed<NameOf<Requests> | NameOf<Events>, Key>;
    };

/** Those patterns of rooms in which an event lies. Any other becomes a type that says so. */
export type RoomPattern<Events, Pattern extends string> =
  Pattern extends Fitting<NameOf<Events>, Pattern, '' | ':**'>
    ? Pattern
    : { readonly 'No event lies in this room': Pattern };
