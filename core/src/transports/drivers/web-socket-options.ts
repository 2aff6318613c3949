import { exponential } from 'nexus-bus';
import { checkOptions, ensure, type Rules } from '../../base/check';
import { isCodec, type Codec } from '../../base/codec';
import { randomId } from '../../base/ids';
import { isAmount, isBoolean, isCount, isFunction, isObject } from '../../base/predicates';
import type { SimpleLogger } from '../logger';
import { control, PING } from '../wire/control';
import type { StatusDetail } from './base-driver';
import type { WatchSettings, WebSocketLike } from './watch-socket';

export interface ReconnectOptions {
  /** Attempts in a row after a failure, before the driver closes for good. Default: `Infinity`. */
  maxRetries?: number;
  /**
   * The first wait, in ms. It doubles up to 30 s, or stays as it is if longer, and up to half of
   * each wait is taken off at random. Default: 5000.
   */
  retryInterval?: number;
  /** Asked when a connection or an attempt has ended. `false` closes the driver for good. */
  retryIf?: (detail: StatusDetail) => boolean;
}

interface SocketOptions {
  /** Told when the connection opens and ends. Default: none. */
  logger?: SimpleLogger;
  /**
   * A connection that is silent for this many ms is pinged, and after as many again it is dead.
   * `Infinity` turns that off. Default: 10000.
   */
  heartbeat?: number;
  /** Takes the place of JSON. The other side needs the same. Default: none. */
  codec?: Codec;
  /**
   * A peer that has more bytes than this unread, and has not gained on them for a heartbeat, is
   * disconnected. Default: 16 MiB on an accepted socket, and otherwise `Infinity`.
   */
  maxBufferedAmount?: number;
}

/** For a driver that connects. */
export interface WebSocketClientOptions extends SocketOptions {
  /** A function is called and awaited at each attempt, so that the URL can hold a fresh token. */
  url: string | URL | (() => string | URL | PromiseLike<string | URL>);
  /** Whether the server relays every frame to all its clients. Default: `false`. */
  shared?: boolean;
  /** Default: `true`. */
  reconnect?: boolean | ReconnectOptions;
  /** The ms that one attempt may take. Default: 10000. */
  connectTimeout?: number;
  /** The class to connect with, such as that of `ws`. Default: the global one. */
  WebSocket?: new (url: string) => WebSocketLike;
  socket?: undefined;
}

/** For a driver on a connection that a server has accepted. */
interface WebSocketServerOptions extends SocketOptions {
  socket: WebSocketLike;
  url?: undefined;
}

export type WebSocketDriverOptions = WebSocketClientOptions | WebSocketServerOptions;

export type Target = string | URL | WebSocketLike;

/** The options of either kind of driver, checked and with their defaults. */
export interface SocketSettings extends WatchSettings {
  /** The URL for one attempt, or the accepted socket. */
  locate: () => Target | PromiseLike<Target>;
  toSocket(target: Target): WebSocketLike;
  logger: SimpleLogger | undefined;
  codec: Codec | undefined;
  retryIf: ReconnectOptions['retryIf'];
  /** After a close with this code, the next attempt waits for `reconnectNow`. */
  pauseCode?: number;
  maxRetries: number;
  /** The ms to wait before a retry, which counts from 1. */
  backoff(retry: number): number;
}

const MAX_BACKOFF_MS = 30_000;
const MAX_UNREAD_BYTES = 2 ** 24;

const isInterval = (ms: unknown): boolean => isAmount(ms) && ms >= 1;

const RULES: Rules = {
  reconnect: (reconnect) => isBoolean(reconnect) || isObject(reconnect),
  heartbeat: isInterval,
  connectTimeout: isInterval,
  maxBufferedAmount: isAmount,
  shared: isBoolean,
  codec: isCodec,
};
const RECONNECT_RULES: Rules = {
  maxRetries: isCount,
  retryInterval: isAmount,
  retryIf: isFunction,
};

function socketSource(
  options: WebSocketDriverOptions,
): Pick<SocketSettings, 'locate' | 'toSocket'> {
  const { socket } = options;
  if (socket) {
    ensure(socket.addEventListener, 'socket', socket, 'a WebSocket');
    return { locate: () => socket, toSocket: () => socket };
  }
  const { url, WebSocket = globalThis.WebSocket } = options;
  ensure(WebSocket, 'WebSocket', WebSocket, 'a global one, or a class as from "ws"');
  return {
    locate: () => (typeof url === 'function' ? url() : url),
    toSocket(target) {
      // A browser would take "undefined" for a path on the page's own host.
      ensure(target, 'url', target, 'a string or a URL');
      return new WebSocket(String(target as string | URL));
    },
  };
}

export function toSettings(options: WebSocketDriverOptions): SocketSettings {
  const accepted = Boolean(options?.socket);
  const hasUrl = Boolean(options?.url);
  ensure(accepted !== hasUrl, 'options', options, 'either { url } or { socket }');
  const {
    logger,
    heartbeat = 10_000,
    connectTimeout = 10_000,
    reconnect = true,
    shared = false,
    codec,
    maxBufferedAmount = accepted ? MAX_UNREAD_BYTES : Infinity,
  } = checkOptions(options as WebSocketClientOptions, RULES);
  const retries: ReconnectOptions = typeof reconnect === 'object' ? reconnect : {};
  const {
    maxRetries = Infinity,
    retryInterval = 5000,
    retryIf,
  } = checkOptions(retries, RECONNECT_RULES);
  // On a relay, the sender's name tells its own ping from those of the other clients.
  const ping = shared ? control(PING, randomId()) : control(PING);

  return {
    ...socketSource(options),
    accepted,
    shared,
    codec,
    pingText: (codec ?? JSON).stringify(ping),
    maxBufferedAmount,
    retryIf,
    logger,
    heartbeat,
    connectTimeout,
    maxRetries: reconnect && !accepted ? maxRetries : 0,
    backoff: exponential({ initial: retryInterval, max: Math.max(retryInterval, MAX_BACKOFF_MS) }),
  };
}
