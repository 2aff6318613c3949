/* eslint-disable @typescript-eslint/no-explicit-any -- a bus without maps takes any payload */
import type { Matching, Suggested, Wildcard } from '../patterns/match-type';
import type { SpotFirstName, UnlessSpotted } from './overloads';

/** The event map of a bus that has none: any name, any payload. */
export type AnyEvents = Record<string, any>;

/** The request map of a bus that has none: any name, any params, any result. */
export type AnyRequests = Record<string, { params: any; result: any }>;

/** The names in an event map or a request map. */
export type NameOf<Map> = keyof Map & string;

/** The names in `Events` that a name or pattern matches. */
export type MatchedName<Events, Key extends string> = Matching<NameOf<Events>, Key>;

/** The payload of the events that a name or pattern matches. */
export type PayloadOf<Events, Key extends string> = Events[Extract<
  MatchedName<Events, Key>,
  keyof Events
>];

/**
 * `Key` if it matches a name in `Events`, and else those names, so that a wrong one does not
 * compile and an editor offers the right ones. Use it as the type of a parameter.
 */
export type EventKey<Events, Key extends string> = [Key] extends [never]
  ? NameOf<Events>
  : [
        Key extends unknown ? ([MatchedName<Events, Key>] extends [never] ? Key : never) : never,
      ] extends [never]
    ? Key | NameOf<Events>
    : NameOf<Events>;

/** The names that a request map gives a `stream` in place of a `result`. */
export type DeclaredStream<Requests> = string extends keyof Requests
  ? never
  : {
      [Name in keyof Requests]: 'result' extends keyof Requests[Name]
        ? never
        : 'stream' extends keyof Requests[Name]
          ? Name
          : never;
    }[keyof Requests] &
      string;

/** The names that can be streamed. */
export type StreamName<Requests> = (string extends keyof Requests
  ? string
  : DeclaredStream<Requests>) &
  string;

/** What a stream is made of. */
export type ChunkOf<Requests, Name> = Name extends keyof Requests
  ? Requests[Name] extends { stream: infer Chunk }
    ? Chunk
    : any
  : any;

/** The names that can be requested: those of both maps, but for streams. */
export type RequestName<Events, Requests> =
  Exclude<NameOf<Requests>, DeclaredStream<Requests>> | NameOf<Events>;

/** A map's own names; none, if it takes any. */
export type Declared<Requests> = string extends keyof Requests ? never : NameOf<Requests>;

/** Those of them that are no streams. With `& string` an error prints this name, and not them all. */
export type DeclaredRequest<Requests> = Exclude<Declared<Requests>, DeclaredStream<Requests>> &
  string;

/**
 * The names of events, for an editor to offer in `request`, though another overload takes them. It
 * infers nothing from the string that is being typed, so there `Name` has its default, `never`.
 */
export type OfferedEvent<Events, Name> = ([Name] extends [never] ? Declared<Events> : never) &
  string;

/** The names are parameters, or the compiler would list each map anew for each member of `Name`. */
type ParamsAmong<
  Events,
  Requests,
  Name,
  EventNames extends keyof Events,
  RequestNames extends keyof Requests,
> = Name extends RequestNames
  ? Requests[Name] extends { params: infer Params }
    ? Params
    : Requests[Name] extends { params?: infer Params }
      ? unknown extends Params
        ? void
        : Params | undefined
      : void
  : Name extends EventNames
    ? Events[Name]
    : any;

/** What a request or a stream is sent with. */
export type ParamsOf<Events, Requests, Name> = ParamsAmong<
  Events,
  Requests,
  Name,
  keyof Events,
  Declared<Requests>
>;

/** What a request is answered with. */
export type ResultOf<Requests, Name> = Name extends keyof Requests
  ? Requests[Name] extends { result: infer Result }
    ? Result
    : Requests[Name] extends { stream: any }
      ? never
      : void
  : any;

/** The arguments of `request<Result>`, which takes the names whose result no map fixes. */
type UndeclaredRequestArgs<Events, Requests, Options> = string extends keyof Requests
  ? [name: Suggested<NameOf<Events>>, payload?: any, options?: Options]
  : {
      [Name in NameOf<Events>]: [name: Name, ...PayloadArgs<Events[Name], Options>];
    }[Exclude<NameOf<Events>, keyof Requests>];

/** The same, as a rest parameter that leaves the error for any other name to the first overload. */
export type UndeclaredRequest<Events, Requests, Options, Stray> =
  | UnlessSpotted<
      Stray,
      UndeclaredRequestArgs<Events, Requests, Options>,
      string extends keyof Requests ? string : Exclude<NameOf<Events>, keyof Requests>
    >
  | SpotFirstName<Stray>;

/** What `on` can listen to: a name of either map, or a pattern that matches an event. */
export type ListenKey<Events, Requests, Key extends string> =
  // Not `Key & Declared<Requests>`: that is a member for each name, and each call infers to them all.
  EventKey<Events, Key> | Extract<Key, Declared<Requests>> | Declared<Requests>;

/** A listener gets the payload, and on a pattern also the event's name. It may be async. */
export type Listener<Payload = any, Name extends string = never> = [Name] extends [never]
  ? (payload: Payload) => unknown
  : (payload: Payload, event: Name) => unknown;

/** What a listener on `Key` is given first. */
export type HeardPayload<Events, Requests, Key extends string> =
  Key extends Declared<Requests>
    ? ParamsOf<Events, Requests, Key> | (Key extends Declared<Events> ? Events[Key] : never)
    : PayloadOf<Events, Key>;

/** A listener of `Payload` that is also told the name, if `Key` is or may be a pattern. */
export type ListenerOn<Events, Key extends string, Payload> = Listener<
  Payload,
  string extends Key ? string : [Key] extends [Wildcard] ? MatchedName<Events, Key> : never
>;

/** The listener that `on` takes for `Key`. */
export type ListenerOf<Events, Requests, Key extends string> = ListenerOn<
  Events,
  Key,
  HeardPayload<Events, Requests, Key>
>;

/** A payload and what follows it, as arguments. The payload is optional if it may be `undefined`. */
export type PayloadArgs<Payload, Options> = undefined extends Payload
  ? [payload?: Payload, options?: Options]
  : [payload: Payload, options?: Options];
