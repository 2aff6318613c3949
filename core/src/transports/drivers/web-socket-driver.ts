import { decode, peek } from '../../base/codec';
import { Code, failure } from '../../base/errors';
import { guard } from '../../base/guard';
import type { Subscription } from '../../base/subscription';
import { checkSize } from '../../base/text-size';
import type { LogLevel } from '../logger';
import { callEach, register, type Registry } from '../register';
import { encodeOnce } from '../wire/encode-once';
import type { Frame } from '../wire/message';
import { BaseDriver, type DriverStatus, type StatusDetail } from './base-driver';
import { LargestFrame } from './web-socket-largest';
import { Line } from './web-socket-line';
import { toSettings, type SocketSettings, type WebSocketDriverOptions } from './web-socket-options';

const MESSAGE_TOO_BIG = 1009;

/** With `& object`, a subclass may override `onStatus` for listeners that take no `detail`. */
type StatusListener = ((status: DriverStatus, detail: StatusDetail) => unknown) & object;

/**
 * Talks JSON, or the text of a codec, over a WebSocket: one that it opens and keeps open, or one that
 * a server accepted.
 * @throws TypeError for an option that makes no sense, or if there is no `WebSocket` class.
 */
export class WebSocketDriver extends BaseDriver {
  override readonly shared: boolean;
  override readonly trusted: boolean;
  /** @internal */
  override readonly accepted: boolean;
  /** @internal */
  private readonly settings: SocketSettings;
  /** @internal */
  protected readonly line: Line;
  /** @internal */
  private largest = new LargestFrame();
  /**
   * The status that the endpoint and the listeners were last told.
   * @internal
   */
  private announced: DriverStatus = 'online';
  /** @internal */
  private readonly listeners: Registry<(status: DriverStatus, detail: StatusDetail) => unknown> =
    new Set();

  constructor(options: WebSocketDriverOptions) {
    super();
    this.settings = this.readOptions(options);
    this.accepted = this.settings.accepted;
    this.shared = this.settings.shared;
    this.trusted = !this.accepted && !this.shared;
    this.setStatus('connecting');
    this.line = new Line(this.settings, {
      open: () => {
        this.log('info', 'WebSocket open');
        this.setStatus('online');
      },
      message: (text) => this.read(text),
      drained: () => this.largest.age(),
      end: (detail, isFinal) => this.ended(detail, isFinal),
      error: (error) => this.reportError(error),
    });
    this.line.start();
  }

  /**
   * Keeps Vue from wrapping a driver in a deep proxy when it is put in reactive state.
   * @internal
   */
  get [Symbol.toStringTag](): string {
    return 'WebSocketDriver';
  }

  /**
   * Calls `listener` at each change of `status`, not at once. When a connection has ended, `detail`
   * says why, as far as that is known. Otherwise it is empty.
   */
  onStatus(listener: StatusListener): Subscription {
    return register(this.listeners, listener);
  }

  send(frame: Frame): void {
    const { socket } = this.line;
    if (!socket?.isOpen()) {
      // A socket that is closing would drop the frame silently. This makes the endpoint hold it. The
      // change is announced when the socket's event brings the reason.
      if (this.status === 'online') (this as { status: DriverStatus }).status = 'offline';
      throw new Error('The socket is not open');
    }
    const text = this.serialize(frame);
    socket.send(text);
    this.largest.offer(frame, text);
  }

  /** Makes the next attempt now, if the driver is waiting for it. Otherwise it does nothing. */
  reconnectNow(): void {
    this.line.skipWait();
  }

  /** Closes the connection for good. Calls reject with `Disconnected`. */
  close(): void {
    this.line.stop();
    this.setStatus('closed');
  }

  override destroy(): void {
    this.close();
  }

  protected override serialize(frame: Frame): string {
    const { codec } = this.settings;
    if (!codec) return super.serialize(frame);
    return checkSize(encodeOnce(codec, frame), this.host?.maxMessageSize);
  }

  protected override setStatus(status: DriverStatus, detail?: StatusDetail): void {
    if (this.announced === status || this.announced === 'closed') return;
    this.announced = status;
    (this as { status: DriverStatus }).status = status;
    this.host?.onStatus(detail);
    // The endpoint's reaction may have changed the status again, and the listeners know of that.
    if (this.announced !== status) return;
    callEach(this.listeners, (error) => this.reportError(error), status, detail ?? {});
    if (status === 'closed') this.listeners.clear();
  }

  /** @internal */
  protected readOptions(options: WebSocketDriverOptions): SocketSettings {
    return toSettings(options);
  }

  /** @internal */
  private read(text: string): void {
    const { codec } = this.settings;
    const limit = this.host?.maxMessageSize;
    if (this.shared) {
      // What is no JSON-RPC belongs to the relay's other users.
      for (const message of peek(codec ?? JSON, text, limit)) this.receive(message);
    } else if (codec) {
      guard(
        () => this.receive(decode(codec, text, limit)),
        (error) => this.reportError(error),
      );
    } else {
      this.receive(text);
    }
  }

  /** @internal */
  private ended(detail: StatusDetail, isFinal: boolean): void {
    const { code, reason } = detail;
    const { frame, bytes } = this.largest;
    this.largest = new LargestFrame();
    this.log('warn', `WebSocket down: ${[code, reason].filter(Boolean).join(' ')}`);
    if (code === MESSAGE_TOO_BIG && frame) {
      const subject = `the peer refused ${bytes} bytes, and closed the connection`;
      const error = failure(Code.LimitExceeded, 'Message too large', subject, { code, reason });
      this.host?.frameLost?.(frame, error);
    }
    this.setStatus(isFinal ? 'closed' : 'offline', detail);
  }

  /** @internal */
  private log(level: LogLevel, message: string): void {
    guard(
      () => this.settings.logger?.[level](message),
      (error) => this.reportError(error),
    );
  }
}
