import {
  createMatcher,
  type AnyBus,
  type AnyEvents,
  type AnyNexus,
  type AnyRequests,
  type EventsOf,
  type NameOf,
  type RequestsOf,
} from 'nexus-bus';
import { checkOptions, ensure, expecting, type Rules } from '../../base/check';
import { Code } from '../../base/errors';
import { guard } from '../../base/guard';
import { isFunction, isObject } from '../../base/predicates';
import { onEnd } from '../../base/scope';
import { toSubscription, type Subscription } from '../../base/subscription';
import { nextMicrotask } from '../../base/timers';
import { createRoomFinder, keysOfRoom } from '../../patterns/rooms';
import type { DriverStatus, StatusDetail } from '../drivers/base-driver';
import type { WebSocketClientOptions } from '../drivers/web-socket-options';
import { MessageNexus } from '../endpoint/message-nexus';
import { report } from '../endpoint/monitor';
import type { RetryOptions } from '../endpoint/options';
import type { ErrorContext } from '../endpoint/types';
import { openLink, requirePeers } from '../link/link';
import { readLists } from '../link/name-lists';
import type { Listed, ListedByKind, RoomPattern } from './listed';
import { Recalls } from './recalls';
import { Session, type GapDetail } from './session';
import { SessionDriver } from './session-driver';
import { WantedRooms } from './wanted-rooms';

/** `Sent`, `Accepted` and `Room` are what the lists hold, which has to fit the maps. */
export interface ConnectToServerOptions<
  Events = AnyEvents,
  Requests = AnyRequests,
  Sent extends string = string,
  Accepted extends string = string,
  Room extends string = string,
> extends Omit<WebSocketClientOptions, 'shared' | 'socket'> {
  /** The names and patterns that go out: one list, or `{ events, requests }`. Default: none. */
  send?: ListedByKind<Events, Requests, Sent>;
  /** The events that come in, beside those of `rooms`. Default: none. */
  accept?: Listed<NameOf<Events>, Accepted>;
  /** The patterns of the rooms, such as `ticket:*`. To listen inside one is to join it. Default: none. */
  rooms?: readonly RoomPattern<Events, Room>[];
  /** Called at each change of `status`. When a connection has ended, `detail` says why. */
  onStatus?: (status: DriverStatus, detail: StatusDetail) => unknown;
  /** Called when the client is back and can't have all that it missed. Fetch again then. */
  onGap?: (detail: GapDetail) => unknown;
}

/** A connection to `serve`. Ending it closes the socket, and rejects the requests in flight. */
export interface ServerLine extends Subscription {
  /** `'online'` once the server has let the client in and sent what it missed. */
  readonly status: DriverStatus;
  /** Goes offline until `reconnectNow`. Requests wait and events are recovered, as after any cut. */
  pause(): void;
  /** Skips the wait for the next attempt. After `pause` or a 4401 there is no attempt without it. */
  reconnectNow(): void;
  readonly endpoint: MessageNexus;
}

const RULES: Rules = {
  accept: expecting('a list of names and patterns', Array.isArray),
  rooms: expecting('a list of patterns, such as ["ticket:*"]', Array.isArray),
  onStatus: isFunction,
  onGap: isFunction,
  shared: (shared) => !shared,
};

/** The first wait in ms. It is short, so that a request can outlast a cut. */
const RETRY_INTERVAL = 1000;

function createDriver(options: Omit<WebSocketClientOptions, 'shared'>): SessionDriver {
  const { url, reconnect = true } = options;
  ensure(url, 'url', url, 'a string, a URL or a function');
  const retries = reconnect === true ? {} : reconnect;
  if (!isObject(retries)) return new SessionDriver(options);
  const retryInterval = (retries.retryInterval as number | undefined) ?? RETRY_INTERVAL;
  return new SessionDriver({ ...options, reconnect: { ...retries, retryInterval } });
}

/** Only a cut is retried, for as long as the request lasts. An answer comes while the line is up. */
const retryAfterCuts = (driver: SessionDriver): RetryOptions => ({
  retryCount: Infinity,
  retryDelay: 0,
  retryIf: ({ code }) => code === Code.Disconnected && driver.status !== 'online',
});

function passToBus(bus: AnyNexus, error: Error, { message }: ErrorContext): void {
  // The link has told the bus of an event that could not be sent.
  if (message?.from && message.metadata?.nexusEvent) return;
  bus.config.onError(error, { event: message?.method ?? 'connectToServer', payload: undefined });
}

/**
 * Connects a bus to a server that runs `serve`, and keeps it connected. Failures, such as a room that
 * is refused, go to the bus's `onError`. It ends with its `Subscription`, and with the bus.
 * @throws TypeError for an option that makes no sense, and for a bus without `peers()`.
 */
export function connectToServer<
  Bus extends AnyBus<'peers'>,
  const Sent extends string = never,
  const Accepted extends string = never,
  const Room extends string = never,
>(
  bus: Bus,
  options: ConnectToServerOptions<EventsOf<Bus>, RequestsOf<Bus>, Sent, Accepted, Room>,
): ServerLine;
export function connectToServer(bus: AnyBus<'peers'>, given: object): ServerLine {
  requirePeers(bus);
  const options = given as ConnectToServerOptions;
  const { send, accept = [], rooms = [], onStatus, onGap, ...rest } = checkOptions(options, RULES);
  const roomsOf = createRoomFinder(rooms);
  const outgoing = readLists('send', send);
  const incoming = readLists('accept', {
    events: [...accept, ...rooms.flatMap(keysOfRoom)],
  });

  const driver = createDriver(rest);
  const endpoint = new MessageNexus(driver);
  const { state } = endpoint;
  const end = (): void => endpoint.destroy();
  const wanted = new WantedRooms(roomsOf, () => nextMicrotask(() => session.tellRooms()));
  const recalls = new Recalls();
  /** Clears what the bus keeps of those names of `keys` on which the server is the authority. */
  const dropServerValues = (keys: readonly string[]): void => {
    const records = bus.retained?.read(keys) ?? [];
    const values = records.filter(({ name, cleared }) => !cleared && !outgoing.events.has(name));
    connection.clear?.(values.map(({ name }) => ({ name, version: '' })));
    const matches = createMatcher(keys);
    recalls.add(matches);
    connection.forget?.(
      (name) => matches(name) && !outgoing.events.has(name) && !bus.retained?.has(name),
    );
  };
  const session = new Session(state, driver, wanted, {
    userChanged(user) {
      connection.closeInterceptors?.(user);
      // The server is about to send what it has for the new user.
      dropServerValues(incoming.events.keys);
    },
    keptOutOf: (room) => dropServerValues(keysOfRoom(room)),
    gap(detail) {
      guard(
        () => onGap?.(detail),
        (error) => report(state, error),
      );
    },
  });
  driver.listener = session;
  state.gate = session;
  if (onStatus) driver.onStatus(onStatus);
  endpoint.onError((error, context) => passToBus(bus, error, context));

  openLink(bus, state, {
    outgoing,
    incoming,
    context: undefined,
    retry: retryAfterCuts(driver),
    watchForRecall: (name) => recalls.watch(name),
  });
  const listened = rooms.length ? (key: string) => wanted.hold(key) : undefined;
  const connection = bus.connect({
    listened,
    report: { kind: 'connection', endpoint: state, outgoing, session },
    close: () => state.ended || end(),
  });
  onEnd(state, connection);
  onEnd(state, () => wanted.clear());

  const line = Object.assign(toSubscription(end), {
    endpoint,
    pause: () => driver.pause(),
    reconnectNow: () => driver.reconnectNow(),
  });
  return Object.defineProperty(line, 'status', { get: () => driver.status }) as ServerLine;
}
