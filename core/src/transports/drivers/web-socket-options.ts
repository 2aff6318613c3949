import { exponential } from 'nexus-bus';
import { checkOptions, ensure, type Rules } from '../../base/check';
import { isAmount, isBoolean, isCount, isObject } from '../../base/predicates';
import type { SimpleLogger } from '../logger';
import type { WebSocketLike } from './watch-socket';

export interface ReconnectOptions {
  /** Attempts in a row after a failure, before the driver closes for good. Default: `Infinity`. */
  maxRetries?: number;
  /**
   * The first wait, in ms. It doubles up to 30 s, or stays as it is if longer, and up to half of
   * each wait is taken off at random. Default: 5000.
   */
  retryInterval?: number;
}

interface SocketOptions {
  /** Told when the connection opens and ends. Default: none. */
  logger?: SimpleLogger;
  /**
   * A connection that is silent for this many ms is pinged, and after as many again it is dead.
   * `Infinity` turns that off. Default: 10000.
   */
  heartbeat?: number;
}

/** For a driver that connects. */
interface WebSocketClientOptions extends SocketOptions {
  /** A function is called at each attempt, so that the URL can hold a fresh token. */
  url: string | URL | (() => string | URL);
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

/** The options of either kind of driver, checked and with their defaults. */
export interface SocketSettings {
  /** Whether a server accepted the socket. */
  accepted: boolean;
  /** Opens a socket, or gives the accepted one. */
  getSocket(): WebSocketLike;
  logger: SimpleLogger | undefined;
  heartbeat: number;
  connectTimeout: number;
  maxRetries: number;
  /** The ms to wait before a retry, which counts from 1. */
  backoff(retry: number): number;
}

const MAX_BACKOFF_MS = 30_000;

const isInterval = (ms: unknown): boolean => isAmount(ms) && ms >= 1;

const RULES: Rules = {
  reconnect: (reconnect) => isBoolean(reconnect) || isObject(reconnect),
  heartbeat: isInterval,
  connectTimeout: isInterval,
};
const RECONNECT_RULES: Rules = { maxRetries: isCount, retryInterval: isAmount };

function socketSource(options: WebSocketDriverOptions): () => WebSocketLike {
  const { socket } = options;
  if (socket) {
    ensure(socket.addEventListener, 'socket', socket, 'a WebSocket');
    return () => socket;
  }
  const { url, WebSocket = globalThis.WebSocket } = options;
  ensure(WebSocket, 'WebSocket', WebSocket, 'a global one, or a class as from "ws"');
  return () => new WebSocket(String(typeof url === 'function' ? url() : url));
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
  } = checkOptions(options as WebSocketClientOptions, RULES);
  const retries: ReconnectOptions = typeof reconnect === 'object' ? reconnect : {};
  const { maxRetries = Infinity, retryInterval = 5000 } = checkOptions(retries, RECONNECT_RULES);

  return {
    accepted,
    getSocket: socketSource(options),
    logger,
    heartbeat,
    connectTimeout,
    maxRetries: reconnect && !accepted ? maxRetries : 0,
    backoff: exponential({ initial: retryInterval, max: Math.max(retryInterval, MAX_BACKOFF_MS) }),
  };
}
