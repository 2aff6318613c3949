import type { Matching } from '../patterns/match-type';
import type {
  AnyEvents,
  AnyRequests,
  Declared,
  DeclaredStream,
  ListenerOf,
  MatchedName,
  NameOf,
  ParamsOf,
  PayloadOf,
} from './maps';

/** One member of the union that `BusMessage` is. */
interface MessageOfKind<Kind, Name, Payload, Context> {
  readonly kind: Kind;
  readonly name: Name;
  readonly payload: Payload;
  /** Whether it came from another context. */
  readonly remote: boolean;
  /** Whether it is a past event, from the history of this bus or of another. For middleware, also from `play`. */
  readonly replayed: boolean;
  /** What the link that brought it knows of the sender. History does not keep it. */
  readonly context: Context | undefined;
  /** What the sender or a middleware attached. It is empty if they attached nothing. */
  readonly metadata: Readonly<Record<string, unknown>>;
}

type EventNamed<Events, Name extends string, Context> = Name extends unknown
  ? MessageOfKind<'event', Name, PayloadOf<Events, Name>, Context>
  : never;

/** The events that a name or pattern matches, as a listener with `detailed: true` gets them. */
export type EventMessage<
  Events = AnyEvents,
  Key extends string = '*',
  Context = unknown,
> = EventNamed<Events, MatchedName<Events, Key>, Context>;

/** The names that `Key` matches in either map. If there is none, any that an open map takes. */
export type CalledName<Events, Requests, Key extends string> = [
  Matching<Declared<Requests> | NameOf<Events>, Key>,
] extends [never]
  ? Matching<NameOf<Requests>, Key>
  : Matching<Declared<Requests> | NameOf<Events>, Key>;

/** Whether a name is requested or streamed. Without a map of requests it may be either. */
type KindOfCall<Requests, Name> = string extends keyof Requests
  ? 'request' | 'stream'
  : Name extends DeclaredStream<Requests>
    ? 'stream'
    : 'request';

type CallNamed<Events, Requests, Name, Context> = Name extends unknown
  ? KindOfCall<Requests, Name> extends infer Kind
    ? Kind extends unknown
      ? MessageOfKind<Kind, Name, ParamsOf<Events, Requests, Name>, Context>
      : never
    : never
  : never;

/**
 * An event, a request or a stream whose name matches `Key`, with what is known of its sender. It is
 * a union, so checking `name` narrows `payload`.
 */
export type BusMessage<
  Events = AnyEvents,
  Requests = AnyRequests,
  Context = unknown,
  Key extends string = '*',
> =
  | EventMessage<Events, Key, Context>
  | CallNamed<Events, Requests, CalledName<Events, Requests, Key>, Context>;

/** The option of `on` and `once` that decides what their listener is given. */
export interface DetailedOption<Detailed extends boolean = boolean> {
  /** Give the listener the whole message, and keep it out of requests. Default: `false`. */
  detailed?: Detailed;
}

/** The listener that `on` takes for `Key` with `detailed: true`: none, if it matches no event. */
export type DetailedListener<Events, Key extends string, Context> = [
  MatchedName<Events, Key>,
] extends [never]
  ? never
  : (message: EventMessage<Events, Key, Context>) => unknown;

/** The listener that `on` takes for `Key`, with or without `detailed`. */
export type ListenerFor<
  Events,
  Requests,
  Key extends string,
  Context,
  Detailed extends boolean,
> = false extends Detailed
  ? ListenerOf<Events, Requests, Key>
  : DetailedListener<Events, Key, Context>;
