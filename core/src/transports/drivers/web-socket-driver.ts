import { guard } from '../../base/guard';
import type { Subscription } from '../../base/subscription';
import { after, outsideAngular, type Cancel } from '../../base/timers';
import type { LogLevel } from '../logger';
import { callEach, register, type Registry } from '../register';
import type { Frame } from '../wire/message';
import { BaseDriver, type DriverStatus } from './base-driver';
import { OPEN, watchSocket, type WebSocketLike } from './watch-socket';
import { toSettings, type SocketSettings, type WebSocketDriverOptions } from './web-socket-options';

/** A connection that ends sooner, unheard, is a failed attempt: a proxy may accept and hang up. */
const STABLE_AFTER_MS = 5000;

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
    const settings = toSettings(options);
    this.trusted = !settings.accepted;
    this.setStatus('connecting');
    this.keepConnected(settings);
  }

  /** Calls `listener` at each change of `status`, not at once. */
  onStatus(listener: (status: DriverStatus) => unknown): Subscription {
    return register(this.listeners, listener);
  }

  send(frame: Frame): void {
    if (this.socket?.readyState === OPEN) return this.socket.send(this.serialize(frame));
    // A socket that is closing would drop the frame silently, and its event comes later.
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
    // The endpoint's reaction may have changed the status again, and the listeners know of that.
    if (this.status !== status) return;
    callEach(this.listeners, (error) => this.reportError(error), status);
  }

  /**
   * Connects, and again after each end of the connection while retries are left.
   * @internal
   */
  private keepConnected(settings: SocketSettings): void {
    const { accepted, getSocket, logger, heartbeat, connectTimeout, maxRetries, backoff } =
      settings;
    let retries = 0;
    let openedAt: number | undefined;

    const log = (level: LogLevel, message: string): void =>
      guard(
        () => logger?.[level](message),
        (error) => this.reportError(error),
      );

    const connect = (): void => {
      this.socket = outsideAngular(getSocket);
      this.stop = watchSocket(this.socket, {
        heartbeat,
        connectTimeout,
        accepted,
        open: () => {
          openedAt = Date.now();
          log('info', 'WebSocket open');
          this.setStatus('online');
        },
        message: (text) => {
          retries = 0;
          this.receive(text);
        },
        end: disconnected,
      });
    };

    const disconnected = (reason: string): void => {
      const wasStable = openedAt !== undefined && Date.now() - openedAt >= STABLE_AFTER_MS;
      if (wasStable) retries = 0;
      openedAt = undefined;
      log('warn', `WebSocket down: ${reason}`);
      if (retries >= maxRetries) return this.close();
      retries++;
      this.stop = after(backoff(retries), reconnect);
      this.setStatus('offline');
    };

    const reconnect = (): void =>
      guard(connect, (error) => {
        this.reportError(error);
        disconnected('could not connect');
      });

    connect();
  }
}
