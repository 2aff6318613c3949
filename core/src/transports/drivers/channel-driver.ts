import { checkOptions, ensure } from '../../base/check';
import { Code, failure } from '../../base/errors';
import { listenToPage } from '../../base/listen-to-page';
import { isText } from '../../base/predicates';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { fromChannel, toChannel } from '../wire/channel';
import { BYE, control } from '../wire/control';
import { isJsonRpc } from '../wire/is-json-rpc';
import type { Frame } from '../wire/message';
import { BaseDriver, type DriverStatus, type StatusDetail } from './base-driver';
import { transfers } from './transfer';

/** The options of `MessagePortDriver` and `PostMessageDriver`. */
export interface ChannelOptions {
  /** Keeps this pair of endpoints apart from others on the port or window. Both sides name it. */
  channel?: string;
}

/** What the drivers of a port and of a window share: a medium that others post to as well. */
export abstract class ChannelDriver extends BaseDriver {
  override readonly needsGreeting: boolean = true;
  /**
   * Ends when the driver closes.
   * @internal
   */
  protected readonly scope: Scope = {};
  /** @internal */
  declare private readonly channel: string | undefined;
  /** @internal */
  protected isUnloading = false;

  /**
   * `neighbours` are the open drivers on the same port or window.
   * @internal
   */
  constructor(options: ChannelOptions, neighbours: ChannelDriver[]) {
    super();
    const { channel } = checkOptions(options, { channel: isText });
    this.channel = channel;
    if (neighbours.some((other) => other.channel === channel)) {
      ensure(!channel, 'channel (it is in use)', channel);
      console.warn('[Nexus] Two endpoints share a port or window: give each pair a channel');
    }

    // The driver stays open, as the page's later listeners may have something to send.
    const onPageHide = ({ persisted }: PageTransitionEvent): void => {
      // A page that goes into the back/forward cache takes its frames and workers along.
      if (persisted) return;
      this.isUnloading = true;
      this.sayGoodbye();
    };
    onEnd(this.scope, listenToPage('pagehide', onPageHide));
  }

  /** @internal */
  protected abstract post(data: Frame, transferList?: object[]): void;

  send(frame: Frame): void {
    const { channel } = this;
    if (transfers)
      transfers.post(frame, (plain, list) => this.post(toChannel(plain, channel), list));
    else this.post(toChannel(frame, channel));
    // Nothing tells which message is a page's last, and the peer takes any as a sign of life.
    if (this.isUnloading) this.sayGoodbye();
  }

  /** @internal */
  private sayGoodbye(): void {
    const { id, ...goodbye } = control(BYE, this.host?.instanceId);
    try {
      this.post(toChannel(goodbye, this.channel));
    } catch {
      // The peer has gone first.
    }
  }

  /**
   * The frame for this driver in what was posted, if there is one.
   * @internal
   */
  protected frameIn(data: unknown): unknown {
    return isJsonRpc(data) ? fromChannel(data, this.channel) : undefined;
  }

  /**
   * For a `messageerror` event, which does not say what the message was.
   * @internal
   */
  protected reportUnreadable(cause: unknown): void {
    const why = 'it could not be deserialized';
    this.reportError(failure(Code.ParseError, 'Message lost', why, undefined, { cause }));
  }

  protected override setStatus(status: DriverStatus, detail?: StatusDetail): void {
    // First, so that whoever hears of the end can take the channel.
    if (status === 'closed') endScope(this.scope);
    super.setStatus(status, detail);
  }
}
