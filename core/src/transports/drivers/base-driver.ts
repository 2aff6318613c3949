import { checkSize } from '../../base/text-size';
import { toJson } from '../wire/json';
import type { Frame, Message } from '../wire/message';

/**
 * Whether a driver can send. Messages wait while it is `connecting` (for the first time) or
 * `offline`. `closed` is for good.
 */
export type DriverStatus = 'connecting' | 'online' | 'offline' | 'closed';

/** Why a connection ended, as far as that is known. */
export interface StatusDetail {
  /** A WebSocket's close code, or a worker's exit code. */
  code?: number;
  reason?: string;
  error?: unknown;
}

/** The endpoint, as its driver sees it. */
export interface Host {
  instanceId: string;
  maxMessageSize: number;
  receive(data: unknown): void;
  /** `detail` comes when a connection has ended. */
  onStatus(detail?: StatusDetail): void;
  /** A frame that `send` had taken has not reached the peer, or was refused whole, with this error. */
  frameLost?(frame: Frame, error: Error): void;
  /** The method of the call that an answer, which is being sent, belongs to. */
  methodOf?: (answer: Message) => string | undefined;
  /** Whether the endpoint still waits for the answer to a call of its own. */
  awaits?(call: Message): boolean;
  reportError(error: unknown): void;
}

/**
 * Carries the messages of one endpoint. A subclass implements `send`, calls `receive` with what
 * arrives, and calls `setStatus` if it is not always online.
 */
export abstract class BaseDriver {
  /** Whether more than one peer may hear a message. Default: `false`. */
  readonly shared: boolean = false;
  /** Whether the peer may see stack traces: the default of `exposeStack`. Default: `true`. */
  readonly trusted: boolean = true;
  /**
   * Whether the medium loses what is sent before the peer listens. The endpoint then holds its
   * messages until the two have greeted each other. Default: `false`.
   */
  readonly needsGreeting: boolean = false;
  /** `online` until the driver says otherwise. */
  readonly status: DriverStatus = 'online';

  /**
   * Whether it is a server's end of a client's connection.
   * @internal
   */
  readonly accepted: boolean = false;
  /**
   * Whether the peer's driver may need the `from` of an answer or a chunk, to know whose it is.
   * @internal
   */
  readonly namesSender: boolean = false;

  /**
   * Whether all who can write to the medium are tabs and workers of this origin.
   * @internal
   */
  readonly staysInOrigin: boolean = false;

  /** @internal */
  declare host: Host | undefined;
  /**
   * What arrived before the endpoint was ready.
   * @internal
   */
  private early: unknown[] = [];

  /**
   * Sends a frame, and throws if it can't. That fails this frame alone, unless the driver has gone
   * offline meanwhile: then the frame waits.
   */
  abstract send(frame: Frame): void;

  /** Lets go of the medium. The endpoint's `destroy()` calls it. */
  destroy(): void {
    this.setStatus('closed');
  }

  /** Hands on what arrived, whatever it is: a message, a batch, or the JSON text of either. */
  protected receive(data: unknown): void {
    if (this.status === 'closed') return;
    if (this.host && this.early.length === 0) this.host.receive(data);
    else this.early.push(data);
  }

  /**
   * Says whether the driver can send. With a single peer, leaving `online` also says that the
   * answers to the calls in flight are lost. After `closed` it does nothing.
   */
  protected setStatus(status: DriverStatus, detail?: StatusDetail): void {
    if (this.status === status || this.status === 'closed') return;
    (this as { status: DriverStatus }).status = status;
    this.host?.onStatus(detail);
  }

  /** Hands a failure of the medium to the endpoint's `onError`. */
  protected reportError(error: unknown): void {
    this.host?.reportError(error);
  }

  /**
   * A frame as JSON text.
   * @throws if it holds what JSON can't carry, such as a function or an `ArrayBuffer`, or is over
   * `maxMessageSize`.
   */
  protected serialize(frame: Frame): string {
    const { host } = this;
    return checkSize(toJson(frame, host?.methodOf), host?.maxMessageSize);
  }

  /**
   * Called when the endpoint starts to close, so that the medium can take new calls elsewhere.
   * The endpoint waits for the result, which must not reject.
   * @internal
   */
  leaveGroup?(): Promise<unknown> | undefined;

  /** @internal */
  attach(host: Host): void {
    this.host = host;
    // What came before the endpoint waits until its handlers are registered too.
    queueMicrotask(() => {
      const { early } = this;
      this.early = [];
      for (const data of early) this.receive(data);
    });
  }
}
