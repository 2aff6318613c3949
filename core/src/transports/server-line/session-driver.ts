import type { DriverStatus, StatusDetail } from '../drivers/base-driver';
import { WebSocketDriver } from '../drivers/web-socket-driver';
import type { SocketSettings, WebSocketDriverOptions } from '../drivers/web-socket-options';
import type { Frame, Message } from '../wire/message';
import { SESSION_QUERY, UNAUTHENTICATED } from '../wire/session';

export interface SessionListener {
  /** The socket is open, and the server waits for `resume`. */
  opened(): void;
  /** The server has not let the client in. */
  refused(detail: StatusDetail): void;
  /** Sends a message of the endpoint, by calling `send`. */
  send(message: Message, send: (message: Message) => void): void;
}

const withQuery = (url: string): string => `${url}${url.includes('?') ? '&' : '?'}${SESSION_QUERY}`;

/** A socket to `serve`. It is online only from the server's welcome on, so the queue waits for that. */
export class SessionDriver extends WebSocketDriver {
  /** Unset while the constructor runs. */
  declare listener?: SessionListener;

  override send(frame: Frame): void {
    if (Array.isArray(frame)) super.send(frame);
    else this.listener!.send(frame, (message) => super.send(message));
  }

  /** Sends a message of the session. On a socket that is closing it is lost, as the session is. */
  say(message: Message): void {
    if (this.line.socket?.isOpen()) super.send(message);
  }

  pause(): void {
    this.line.pause();
  }

  /** The app may have paused the line over an error that the welcome brought. */
  welcome(): void {
    if (this.line.socket?.isOpen()) super.setStatus('online');
  }

  protected override readOptions(options: WebSocketDriverOptions): SocketSettings {
    const settings = super.readOptions(options);
    return {
      ...settings,
      pauseCode: UNAUTHENTICATED,
      toSocket: (url) => settings.toSocket(url && withQuery(String(url as string | URL))),
    };
  }

  protected override setStatus(status: DriverStatus, detail?: StatusDetail): void {
    if (detail?.code === UNAUTHENTICATED) this.listener?.refused(detail);
    if (status !== 'online') return super.setStatus(status, detail);
    // A change of status, so that an end before the welcome is told too, with its code.
    super.setStatus('connecting');
    this.listener?.opened();
  }
}
