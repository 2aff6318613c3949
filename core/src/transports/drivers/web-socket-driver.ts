import { exponential } from 'nexus-bus';
import { ensure } from '../../base/check';
import { isAmount, isBoolean, isCount, isObject } from '../../base/predicates';
import { guard } from '../../base/guard';
import type { Subscription } from '../../base/subscription';
import { after, outsideAngular, type Cancel } from '../../base/timers';
import type { LogLevel, SimpleLogger } from '../logger';
import { callEach, register, type Registry } from '../register';
import type { Frame } from '../wire/message';
import { BaseDriver, type DriverStatus } from './base-driver';
import { OPEN, watchSocket, type WebSocketLike } from './watch-socket';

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

const LONGEST_WAIT = 30_000;
/** A connection that ends sooner, unheard, is a failed attempt: a proxy may accept and hang up. */
const STABLE_AFTER = 5000;

const isInterval = (ms: unknown): boolean => isAmount(ms) && ms >= 1;

/**
 * Talks JSON over a WebSocket: one that it opens and keeps open, or one that a server accepted.
 * @throws TypeError for an option that makes no sense, or if there is no `WebSocket` class.
 */
export class WebSocketDriver extends BaseDriver {
  override readonly trusted: boolean;
  /** @internal */
  private socket: WebSocketLike | undefined;
  /**
   * Ends what is going on: a connection, or the wait for the next.
   * @internal
   */
  private stop: Cancel | undefined;
  /** @internal */
  private readonly listeners: Registry<(status: DriverStatus) => unknown> = new Set();

  constructor(options: WebSocketDriverOptions) {
    super();
    const hasOneSource = options?.url ? !options.socket : options?.socket;
    ensure(hasOneSource, 'options', options, 'either { url } or { socket }');
    const { url, socket: accepted, logger, heartbeat = 10_000 } = options;
    const {
      reconnect = !accepted,
      connectTimeout = 10_000,
      WebSocket = globalThis.WebSocket,
    } = options as WebSocketClientOptions;
    const settings: ReconnectOptions = isObject(reconnect) ? reconnect : {};
    const { maxRetries = reconnect ? Infinity : 0, retryInterval = 5000 } = settings;
    ensure(
      isObject(reconnect) || isBoolean(reconnect),
      'reconnect',
      reconnect,
      'a boolean or an object',
    );
    ensure(isCount(maxRetries), 'maxRetries', maxRetries, 'a whole number from 0 up');
    ensure(isAmount(retryInterval), 'retryInterval', retryInterval, 'a number from 0 up');
    ensure(isInterval(heartbeat), 'heartbeat', heartbeat, 'a number from 1 up');
    ensure(isInterval(connectTimeout), 'connectTimeout', connectTimeout, 'a number from 1 up');
    if (accepted) ensure(accepted.addEventListener, 'socket', accepted, 'a WebSocket');
    else ensure(WebSocket, 'WebSocket', WebSocket, 'a global one, or a class as from "ws"');
    this.trusted = !accepted;

    const backoff = exponential({
      initial: retryInterval,
      max: Math.max(retryInterval, LONGEST_WAIT),
    });
    let failures = 0;
    let openedAt = Infinity;

    const log = (level: LogLevel, message: string): void =>
      guard(
        () => logger?.[level](message),
        (error) => this.reportError(error),
      );

    const end = (reason: string): void => {
      if (Date.now() - openedAt >= STABLE_AFTER) failures = 0;
      openedAt = Infinity;
      log('warn', `WebSocket down: ${reason}`);
      if (accepted || failures >= maxRetries) return this.close();
      this.stop = after(backoff(++failures), retry);
      this.setStatus('offline');
    };

    const connect = (): void => {
      this.socket =
        accepted ??
        outsideAngular(() => new WebSocket(String(typeof url === 'function' ? url() : url)));
      this.stop = watchSocket(this.socket, {
        heartbeat,
        connectTimeout,
        accepted: !!accepted,
        end,
        open: () => {
          openedAt = Date.now();
          log('info', 'WebSocket open');
          this.setStatus('online');
        },
        message: (text) => {
          failures = 0;
          this.receive(text);
        },
      });
    };

    const retry = (): void =>
      guard(connect, (error) => {
        this.reportError(error);
        end('could not connect');
      });

    this.setStatus('connecting');
    connect();
  }

  /** Calls `listener` at each change of `status`, not at once. */
  onStatus(listener: (status: DriverStatus) => unknown): Subscription {
    return register(this.listeners, listener);
  }

  send(frame: Frame): void {
    if (this.socket?.readyState === OPEN) return this.socket.send(this.serialize(frame));
    // A socket that is closing would drop the frame without a word, and its event comes later.
    this.setStatus('offline');
    throw new Error('The socket is not open');
  }

  /** Closes the connection for good. Calls reject with `Disconnected`. */
  close(): void {
    this.stop?.();
    this.setStatus('closed');
    this.listeners.clear();
  }

  override destroy(): void {
    this.close();
  }

  protected override setStatus(status: DriverStatus): void {
    if (this.status === status || this.status === 'closed') return;
    super.setStatus(status);
    if (this.status === status)
      callEach(this.listeners, (error) => this.reportError(error), status);
  }
}
