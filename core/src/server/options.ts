import type { IncomingMessage, Server } from 'node:http';
import type { AnyEvents, AnyRequests, NameOf } from 'nexus-bus';
import { checkOptions, ensure, ensureEach, expecting, type Rules } from '../base/check';
import { isCodec, type Codec } from '../base/codec';
import {
  isAmount,
  isCount,
  isFunction,
  isLimit,
  isObject,
  isText,
  isTextList,
} from '../base/predicates';
import { readLists, type Lists } from '../transports/link/name-lists';
import type { Listed, ListedByKind, RoomPattern } from '../transports/server-line/listed';
import type { Cluster } from './backplane';
import { ensureKnownKeys } from './known-keys';

/** What `authenticate` has to give. */
export interface Identified {
  /** The caller's identity. It holds no `*` and no `:`. */
  readonly id: string;
}

/** What is kept for clients that come back. */
export interface RecoveryOptions {
  /** In ms. Default: 120000. */
  maxAge?: number;
  /** For all clients together. Default: 100000. */
  maxEvents?: number;
  /** Of those events, as they are sent. Default: 256 MiB. */
  maxBytes?: number;
}

/** What one client may do. Each can be `Infinity`. */
export interface ServerLimits {
  /** The bytes of a message from a client. Default: 1 MiB. */
  messageSize?: number;
  /** The bytes that a client may leave unread. Default: 16 MiB. */
  unread?: number;
  /** Calls and streams in flight. Default: 1000. */
  calls?: number;
  /** Default: 1000. */
  rooms?: number;
  /** Default: 1000. */
  messagesPerSecond?: number;
  /** The ms that a request, `authenticate` or a room's function may take. Default: 60000. */
  deadline?: number;
}

/** Says whether a user may join a room. It gets what each `*` of the pattern stands for. */
type RoomCheck<User> = (user: User, ...parts: string[]) => boolean | PromiseLike<boolean>;

/** `Accepted`, `Sent` and `Room` are what the lists hold, which has to fit the maps. */
export interface ServeOptions<
  User extends Identified = Identified,
  Events = AnyEvents,
  Requests = AnyRequests,
  Accepted extends string = string,
  Sent extends string = string,
  Room extends string = string,
> {
  /** A server of `node:http` or `node:https`. */
  server: Server;
  /** Upgrades to other paths are left alone. Default: `'/bus'`. */
  path?: string;
  /** Gives the `context` of a connection. `undefined` closes it with 4401. */
  authenticate: (
    request: IncomingMessage,
  ) => User | undefined | null | PromiseLike<User | undefined | null>;
  /** The pages that may connect, such as `https://shop.example.com`. Default: the server's own host. */
  origins?: readonly string[] | ((origin: string) => boolean);
  /** The names and patterns that clients may send: one list, or `{ events, requests }`. Default: none. */
  accept?: ListedByKind<Events, Requests, Accepted>;
  /** The events that a client gets without joining a room. Default: none. */
  send?: Listed<NameOf<Events>, Sent> | ((user: User) => Listed<NameOf<Events>, Sent>);
  /** For each pattern of rooms, such as `ticket:*`, the function that lets users in. Default: none. */
  rooms?: { readonly [Pattern in Room]: RoomCheck<User> } & {
    readonly [
      Pattern in Exclude<NoInfer<Room>, RoomPattern<Events, NoInfer<Room>>>
    ]: 'No event lies in this room';
  };
  /** Takes the place of JSON. Clients need the same. Default: none. */
  codec?: Codec;
  recovery?: RecoveryOptions;
  limits?: ServerLimits;
  /** A client that is silent for this many ms is pinged, and after as many again dropped. Default: 10000. */
  heartbeat?: number;
  /** Default: none, so one process with all in its memory. */
  cluster?: Cluster;
}

/** The options of `serve`, checked and with their defaults. */
export interface Settings extends Omit<ServeOptions, 'accept'> {
  readonly path: string;
  readonly incoming: Lists;
  readonly send: NonNullable<ServeOptions['send']>;
  readonly rooms: NonNullable<ServeOptions['rooms']>;
  readonly recovery: Required<RecoveryOptions>;
  readonly limits: Required<ServerLimits>;
  readonly heartbeat: number;
}

function isOrigin(origin: unknown): boolean {
  const isValid = typeof origin === 'string' && /^[a-z][\w+.-]*:\/\/[^/*]+$/.test(origin);
  ensure(isValid, 'origin', origin, 'a scheme and a host, such as "https://shop.example.com"');
  return true;
}

const RULES: Rules = {
  path: expecting('a path such as "/bus"', (path) => isText(path) && /^\/[^?#]*$/.test(path)),
  origins: expecting(
    'a list of origins, or a function',
    (origins) => isFunction(origins) || (Array.isArray(origins) && origins.every(isOrigin)),
  ),
  send: expecting(
    'a list of events, or a function that gives one',
    (send) => isFunction(send) || isTextList(send),
  ),
  rooms: expecting(
    'an object with a function for each pattern',
    (rooms) => !Array.isArray(rooms) && ensureEach(rooms, 'rooms', isFunction),
  ),
  codec: expecting('an object with stringify and parse', isCodec),
  heartbeat: expecting('1 ms or more', (ms) => isAmount(ms) && ms >= 1),
  cluster: expecting(
    'what `await natsCluster()` gives',
    (cluster) => isObject(cluster) && !Array.isArray(cluster) && isFunction(cluster.join),
  ),
};

const OPTIONS = ['server', 'authenticate', 'accept', 'recovery', 'limits', ...Object.keys(RULES)];

const RECOVERY = { maxAge: 120_000, maxEvents: 100_000, maxBytes: 2 ** 28 };
const LIMITS = {
  messageSize: 2 ** 20,
  unread: 2 ** 24,
  calls: 1000,
  rooms: 1000,
  messagesPerSecond: 1000,
  deadline: 60_000,
};

function withDefaults<Values extends object>(
  option: string,
  defaults: Values,
  given: Partial<Values> = {},
  isValid: (value: unknown) => boolean,
): Values {
  const keys = Object.keys(defaults);
  ensure(isObject(given), option, given, `an object with any of ${keys.join(', ')}`);
  ensureKnownKeys(option, given, keys);
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) ensure(isValid(value), `${option}.${name}`, value);
  return { ...defaults, ...Object.fromEntries(entries) };
}

export function toSettings(options: ServeOptions): Settings {
  const { accept, ...given } = checkOptions(options, RULES);
  ensureKnownKeys('options', options, OPTIONS);
  const { server, authenticate, path = '/bus', send = [], rooms = {}, heartbeat = 10_000 } = given;
  // An Express app has `on` and `listen` too, and never hears an upgrade.
  const isServer = isObject(server) && isFunction(server.on) && isFunction(server.address);
  ensure(isServer, 'server', server, 'a server of node:http or node:https');
  ensure(isFunction(authenticate), 'authenticate', authenticate, 'a function');
  return {
    ...given,
    path,
    heartbeat,
    send: typeof send === 'function' ? send : [...send],
    rooms: { ...rooms },
    incoming: readLists('accept', accept),
    recovery: withDefaults('recovery', RECOVERY, given.recovery, isCount),
    limits: withDefaults('limits', LIMITS, given.limits, isLimit),
  };
}
