/* eslint-disable @typescript-eslint/no-explicit-any -- a bus without maps takes any payload */
import type { Subscription } from '../base/subscription';
import type { Nexus } from '../nexus/nexus';
import type { BusMessage, CalledName } from './bus-message';
import type { AnyEvents, AnyRequests, ChunkOf, Declared, NameOf, ResultOf } from './maps';
import type { StreamHandler } from './streams';

/** What `next` takes. What is given replaces that of the message, and the rest stays. */
export interface MessageChanges<Payload = any> {
  payload?: Payload;
  /** It crosses links. Keys that start with `nexus` are the protocol's, and are left out. */
  metadata?: Readonly<Record<string, unknown>>;
}

/** What `next` gives for each kind of message. */
interface Onward<Requests, Name> {
  event: void;
  request: Promise<ResultOf<Requests, Name>>;
  stream: AsyncIterable<ChunkOf<Requests, Name>>;
}

type WithNext<Message, Requests, Ask> = Message extends {
  kind: infer Kind extends keyof Onward<Requests, never>;
  name: infer Name;
  payload: infer Payload;
}
  ? Message & {
      /**
       * Lets the message go on. For a request it gives the promise of the result, and for a stream
       * the chunks.
       * @throws TypeError when it is called a second time.
       */
      readonly next: (changes?: MessageChanges<Payload>) => Onward<Requests, Name>[Kind];
      /** As `bus.request`, but it skips this middleware, and waits behind no other message. */
      readonly request: Ask;
    }
  : never;

/** The one argument of a middleware. It is a union, so checking `name` narrows `next` too. */
export type MiddlewareMessage<
  Events = AnyEvents,
  Requests = AnyRequests,
  Context = unknown,
  Key extends string = '*',
> = WithNext<
  BusMessage<Events, Requests, Context, Key>,
  Requests,
  Nexus<Events, Requests>['request']
>;

type AnswerTo<Message, Requests> = Message extends { kind: infer Kind; name: infer Name }
  ? Kind extends 'stream'
    ? Awaited<ReturnType<StreamHandler<unknown, ChunkOf<Requests, Name>>>>
    : Kind extends 'request'
      ? ResultOf<Requests, Name>
      : any
  : never;

/**
 * What a middleware returns: the answer, if `Key` matches only requests and streams. Otherwise it is
 * `any`, so that a middleware for all names fits every key.
 */
export type MiddlewareResult<Events, Requests, Key extends string> = Key extends '*' | '**'
  ? any
  : OrPromise<AnswerTo<BusMessage<Events, Requests, unknown, Key>, Requests>>;

type OrPromise<Value> = Value | PromiseLike<Value>;

/** Sees messages before anybody else does. For a request or a stream, it returns the answer. */
export type Middleware<
  Events = AnyEvents,
  Requests = AnyRequests,
  Context = unknown,
  Key extends string = '*',
> = (
  message: MiddlewareMessage<Events, Requests, Context, Key>,
) => MiddlewareResult<Events, Requests, Key>;

/** `Key` if it matches a name of either map, and else those names. */
export type MiddlewareKey<Events, Requests, Key extends string> =
  | ([CalledName<Events, Requests, Key>] extends [never] ? never : Key)
  | NameOf<Events>
  | Declared<Requests>;

/** What `middleware` adds to a lean bus. */
export interface MiddlewareMethods<Events, Requests, Context> {
  /** Adds a middleware for all messages. The first one added is the outermost. */
  use(middleware: (message: MiddlewareMessage<Events, Requests, Context>) => unknown): Subscription;
  /** Adds a middleware for the messages of a name or pattern. */
  use<Key extends string>(
    key: MiddlewareKey<Events, Requests, Key>,
    middleware: (
      message: MiddlewareMessage<Events, Requests, Context, NoInfer<Key>>,
    ) => MiddlewareResult<Events, Requests, NoInfer<Key>>,
  ): Subscription;
}
